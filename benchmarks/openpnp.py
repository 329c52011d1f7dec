"""Our cycle time beside that of OpenPnP's own planner, on the real OpenPnP's simulated machine.

    OPENPNP_CLASSPATH=... python -m benchmarks.openpnp [RUN [MACHINE-BOARD]...]

RUN is `orders`, `theirs`, `ours`, `calibrated` or `kills`, which are the functions below.

A cycle runs from Start to the parked head. It has the moves as OpenPnP's motion planner times them,
the dwells, the camera, and OpenPnP's own `PhotonFeeder` on a simulated bus. On both sides it also
has all the time that passes on the PC. For us that includes the plan, the scripts and the bridge.
Each of our boards is the first of its job, so its plan has had only the usual 0.3 s.

The boards are those of ../shared/heads. Heights and sizes of their parts are model-labelled.
"""

import json
import re
import sys
import tempfile
from collections import Counter
from itertools import product
from pathlib import Path

from hp110_protocol.job_file import load_job
from tests.bridge.desk import Desk, real
from tests.bridge.shops import photon, refs, shop
from tests.support.processes import hp110
from tests.support.shared import shared

# On a single board, OpenPnP's other three orders are the same as Part or PartHeight.
ORDERS = (
    *("NozzleTips", "PartHeight", "PickPlaceLocation", "NozzleTipsByFlexibility"),
    *("PickLocation", "Part", "Unsorted"),
)
USUAL_ORDERS = ORDERS[:2]
# Where `orders` finds another order to be better than both of those.
BEST_ORDERS = {"quad-ulx3s": "Unsorted"}
FEEDS_S = (2.5, 1.4)
# The simulated board takes seconds, so a search for the next plan would compete with it for the PC.
NO_IMPROVING = ("--improve-s", "0")
CASES = [f"{m}-{board}" for m in ("lumen", "quad") for board in ("ulx3s", "tcc", "stmbl")]
# The axes of both are from their owners' published configurations, as are the LumenPnP's dwells,
# backlash, rotation mode and depth of stroke. The times of the camera are assumed.
OWNERS = {
    "lumen": {
        "axes": {"X": (200, 1000), "Y": (200, 1000), "Z": (200, 1000), "Rotation": (50000, 500)},
        "backlash_mm": 0.1,
        "rotation_mode": "LimitedArticulation",
        "dwells_ms": {"small": (400, 300), "large": (300, 100)},
        "depth_mm": 22,
        "settle_ms": 250,
    },
    "quad": {
        "axes": {"X": (333, 667), "Y": (333, 667), "Z": (100, 667), "Rotation": (3333, 20000)},
        "backlash_mm": 0,
        "rotation_mode": "AbsolutePartAngle",
        "dwells_ms": {"small": (50, 50), "large": (50, 50)},
        "depth_mm": 10,
        "settle_ms": 100,
    },
}
PICTURE_S = 0.15
# Each kind of package's height, width and length. Capacitors are taller than resistors.
BODIES = {
    "chip-0402": (0.35, 1.0, 0.5),
    "chip-0603": (0.45, 1.6, 0.8),
    "chip-0805": (0.6, 2.0, 1.25),
    "chip-large": (0.7, 4.5, 2.5),
    "led": (0.8, 2.0, 1.25),
    "sot": (1.1, 2.9, 1.6),
    "fine-pitch": (1.5, 10, 10),
    "small-ic": (1.75, 5, 6),
    "odd": (2.0, 5, 4),
    "power": (2.3, 5, 3),
    "connector": (3.0, 8, 6),
}


def shop_for(case, **changes):
    """Return a job of ../shared/heads as a shop, with a Photon feeder for each of its reels."""
    job = json.loads(shared("heads", f"{case}.json").read_text(encoding="utf-8"))
    machine, owner = job["machine"], OWNERS[case.partition("-")[0]]
    motion, depth = machine["motion"], -owner["depth_mm"]
    tips = [f"{kind} {number}" for number, kind in enumerate(job["head"], 1)]
    packages = {package["id"]: package["nozzles"] for package in job["packages"]}
    slots = {}
    for bank in machine["banks"]:
        for step in range(bank["slots"]):
            point = {"x": bank["x_mm"], "y": bank["y_mm"], "z": depth}
            point[bank["along"]] += step * bank["pitch_mm"]
            slots[len(slots) + 1] = list(point.values())
    numbers = {(x, y): number for number, (x, y, _) in slots.items()}

    def part(feeder):
        height, *body = BODIES[feeder["package"]]
        height *= 1.8 if re.search(r" C(_|AP|\d)", feeder["part"]) else 1
        holders = [tip for tip in tips if tip.split()[0] in packages[feeder["package"]]]
        return {"id": feeder["part"], "height": height, "body": body, "tips": holders}

    def point(name, *z):
        return [motion[name]["x_mm"], motion[name]["y_mm"], *z]

    offsets = zip(tips, machine["pipette_offsets"], strict=True)
    return shop(
        name=case,
        tips=tips,
        nozzles=[
            {"name": f"N{n}", "x": at["x_mm"], "y": at["y_mm"], "tips": tips, "tip": tip}
            for n, (tip, at) in enumerate(offsets, 1)
        ],
        parts=[part(feeder) for feeder in job["feeders"]],
        slots=slots,
        feeders=[photon(f["id"], f["part"], numbers[f["x_mm"], f["y_mm"]]) for f in job["feeders"]],
        panel=point("board", depth),
        boards=1,
        placements=[
            {"id": p["ref"], "part": p["part"], "x": p["x_mm"], "y": p["y_mm"]}
            | {"rotation": p["rotation_deg"]}
            for p in job["placements"]
        ],
        owner=owner
        | {"camera": point("large_camera", depth), "park": point("park")}
        | {"dwells_ms": {tip: owner["dwells_ms"][tip.split()[0]] for tip in tips}},
        blind_camera=owner["settle_ms"] / 1000 + PICTURE_S,
        record=False,
        pool=False,
        **changes,
    )


def cycle(desk, order, feed_s):
    """Build a board, and return its figures. A tip changed by hand counts for 30 s."""
    desk.next_board()
    desk.press("load_tips", desk.shop["tips"])
    desk.press("plan_by", order, "Minimize")
    desk.press("set_feed_time", feed_s)
    desk.press("start_clock")
    desk.press("start")
    changes = 0
    while (news := desk.hear("finished", "error"))["event"] == "error":
        assert "manual nozzle tip" in news["message"], news
        changes += 1
        desk.press("resume")
    figures = news["figures"]
    assert sorted(news["ticked"]) == refs(desk.shop)
    assert (figures["pockets"]["skipped"], figures["pockets"]["empty"]) == (0, 0)
    return figures | {"seconds": figures["seconds"] + 30 * changes}


def orders(folder, case):
    """Find OpenPnP's best placement order. The PC's time is left out, so its load does no harm."""
    _run_openpnp(folder, shop_for(case, wall=False), ORDERS)


def theirs(folder, case):
    """Let OpenPnP plan. The first board only warms Java up, as our earlier boards do for us."""
    best = BEST_ORDERS.get(case)
    _run_openpnp(folder, shop_for(case), ["Unsorted", *USUAL_ORDERS, *filter(None, [best])])


def _run_openpnp(folder, machine, placement_orders):
    with Desk(folder, machine, real, steered=False) as desk:
        desk.start_openpnp()
        desk.press("park")
        for order in placement_orders:
            figures = cycle(desk, order, FEEDS_S[0])
            # OpenPnP's plan ignores the feed time, so a quicker feed only cuts each wait.
            for feed_s in FEEDS_S:
                saved_s = sum(min(wait, FEEDS_S[0] - feed_s) for wait in figures["waits_s"])
                title = f"{machine['name']}, {feed_s} s a feed, OpenPnP, {order}"
                print(f"{title}: {figures['seconds'] - saved_s:.1f}, {_on_pc(figures)}", flush=True)


def ours(folder, case):
    """Let hp110 plan, with the feed time given: without feeding ahead, and then with it."""
    with Desk(folder, shop_for(case), real) as desk:
        desk.start_all(*NO_IMPROVING)
        desk.press("park")
        for ahead, feed_s in product((False, True), FEEDS_S):
            desk.kill(desk.bridge)
            desk.bridge_flags = ["--feed-seconds", feed_s, *["--feed-ahead"] * ahead]
            desk.start_bridge()
            desk.until(lambda status: status.state == "idle")
            for order in USUAL_ORDERS[1:] if ahead else USUAL_ORDERS:
                how = f"{feed_s} s a feed, hp110, {order}" + ", feeding ahead" * ahead
                _report(desk, f"{case}, {how}", cycle(desk, order, feed_s))


def calibrated(folder, case):
    """Build a board with no feed time given, calibrate, and build another."""
    with Desk(folder, shop_for(case), real, "--feed-ahead") as desk:
        desk.start_all(*NO_IMPROVING)
        desk.press("park")
        for board in ("first board", "calibrated"):
            if board == "calibrated":
                done = hp110("calibrate", "--state", desk.state, "--openpnp", desk.configuration)
                assert done.returncode == 0, done.stderr
            _report(desk, f"{case}, {board}", cycle(desk, "NozzleTips", FEEDS_S[0]))


def kills(folder, case):
    """Kill each process twice during one board, among mishaps on the bus, and count the pockets."""
    machine = shop_for(case) | {"record": True, "pool": True}
    patient = ("--max-outage-s", "600", *NO_IMPROVING)
    with Desk(folder, machine, real, "--feed-ahead") as desk:
        desk.start_all(*patient)
        restarts = {
            "daemon": lambda: desk.serve(*patient),
            "bridge": desk.start_bridge,
            "openpnp": desk.start_openpnp,
        }
        button = "start"
        for event, victim in product(("Nozzle.AfterPick", "Nozzle.AfterPlace"), restarts):
            for ahead, mishap in enumerate(("lost_ack", "lost_command", "outage", "jam"), 1):
                desk.press("bus", "mishap", 2 * ahead, mishap)
            held = len(desk.happened("held"))
            desk.press("trap", event, len(machine["placements"]) // 8, "hold")
            desk.press(button)
            desk.click_through(lambda held=held: desk.happened("held")[held:])
            desk.kill(getattr(desk, victim))
            restarts[victim]()
            button = "start" if victim == "openpnp" else "go_on"
        desk.press(button)
        desk.click_through(lambda: desk.happened("finished"))
        assert desk.on_board() == Counter(refs(machine))
        counts = desk.happened("finished")[-1]["figures"]["pockets"]
        print(f"{case}, six kills: {desk.trace()[-1]['outcome']}, {counts}", flush=True)


def _on_pc(figures):
    """The PC's time includes the 50 ms that OpenPnP sleeps in each feed that it makes itself."""
    return f"of which {figures['seconds'] - figures['simulated_s']:.1f} on the PC"


def _report(desk, title, figures):
    seconds, planned_s = figures["seconds"], desk.trace()[-1]["planned_ms"] / 1000
    layers = {p.priority for p in load_job(desk.files.own / "job.json").placements}
    print(
        f"{title}: {seconds:.1f}, {_on_pc(figures)}; "
        f"predicted {100 * (planned_s / seconds - 1):+.1f} %; {len(layers)} priorities",
        flush=True,
    )


def main(only=None, *cases):
    runs = {run.__name__: run for run in (orders, theirs, ours, calibrated, kills)}
    for case, run in product(cases or CASES, [runs[only]] if only else runs.values()):
        with tempfile.TemporaryDirectory() as folder:
            run(Path(folder), case)


if __name__ == "__main__":
    main(*sys.argv[1:])
