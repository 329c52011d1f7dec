"""Whatever is scanned and tapped, in whatever order, no scan is lost or mistaken."""

import re
from random import Random

import pytest

from hp110_panel.dialogue.questions import AboutReel, Entered, Opened, Scanned, Tapped
from hp110_panel.dialogue.rules import RULES
from tests.panel.screen import Screen, ecia, in_slot, job_on
from tests.support.rig import Rig

BADGES = ["BADGE Ana", "BADGE Bo"]
SLOTS = ["SLOT front 1", "SLOT F2", "SLOT front 3", "SLOT front 4", "SLOT rear 9"]
NUMBERS = ["RC-10K", "RC-1K0", "GRM-1U"]
LABELS = [*NUMBERS, *(ecia(n, 40, lot) for n in (*NUMBERS, "603-RC-10K", "X9") for lot in "AB")]
LABELS += ["REEL T1", "REEL T2", "[)>\x1e06\x1dQ5\x1e\x04"]
DETAILS = ["Q30", "Q50", "1TC", "1TD", "9D2412"]
SERIALS = [f"SN-{n}" for n in range(30)]
UNKNOWN = ["ZX81/44", "WO-7"]
ANSWERS = ["ANSWER new", "ANSWER same", "ANSWER sealed", "ANSWER cancel", "ANSWER nonsense"]
TYPED = ["12", "70"]
# What each field of an order may hold. Anything else is a barcode that was taken for another kind.
MAY_HOLD = {
    "by": {"Ana", "Bo", *TYPED},
    "serial": {*SERIALS, *UNKNOWN, *TYPED},
    "name": {*UNKNOWN, *TYPED},
    "label": {*LABELS, *UNKNOWN},
    "tag": {"REEL T1", "REEL T2"},
    "lot": {"C", "D", *UNKNOWN, *TYPED},
    "quantity": {30, 50, 12, 70},
    "date_code": {"2412"},
    "reason": set(TYPED),
}
FLAG_OR_FIELD = re.compile(r"--\w|`|hp110 |\b[a-z]+_[a-z]+\b")
# The questions that the page itself asks, and the dialogue never opens.
PAGES_OWN = {"confirmation", "free_text"}


def random_event(rng, screen):
    sheet = screen.turn.sheet if screen.turn else None
    if sheet and rng.random() < 0.5:
        answers = [Tapped(answer=choice.answer) for choice in sheet.choices]
        typed = [Entered(text=text) for text in TYPED if sheet.entry]
        return rng.choice([*answers, *answers, *typed, Tapped(answer="cancel")])
    if rng.random() < 0.06:
        kind = rng.choice(["serial", "work_order", "name"])
        return Opened.model_validate({"question": {"kind": kind}})
    likely = {None: SLOTS, "slot": LABELS}.get(screen.asked, DETAILS)
    kinds = [BADGES, SLOTS, LABELS, DETAILS, SERIALS, UNKNOWN, ANSWERS, *[likely] * 7]
    return Scanned(text=rng.choice(rng.choice(kinds)))


def check(screen, before, event, turn, orders):
    after = turn.dialogue
    if turn.outcome in ("refused", "outage"):
        assert turn.text
    elif isinstance(event, Scanned):
        is_its_own_slot = event.text in SLOTS and isinstance(after.question, AboutReel)
        is_known_already = event.text in (*DETAILS, *LABELS) and after.question is not None
        assert orders or after != before or turn.person or is_its_own_slot or is_known_already
    # A question that holds a scan ends with an order, or with the person's own answer to it.
    holds_a_scan = getattr(getattr(before.question, "draft", None), "label", None)
    if (holds_a_scan or getattr(before.question, "text", None)) and not orders:
        is_answered = isinstance(event, Tapped) or event == Scanned(text="ANSWER cancel")
        is_answered |= event == Scanned(text="ANSWER same") or before.held is not None
        assert is_answered or after.question is not None
        if isinstance(after.question, AboutReel):
            assert after.question.draft.feeder == before.question.draft.feeder
    for order in orders:
        for field, value in order.model_dump(include=set(MAY_HOLD), exclude_none=True).items():
            assert value in MAY_HOLD[field]
        if getattr(order, "serial", None) in UNKNOWN:
            assert screen.had_unknown_serial or before.question.kind in ("serial", "what_is_it")
            screen.had_unknown_serial = True
    sheet = turn.sheet
    assert not FLAG_OR_FIELD.search(
        f"{turn.text} {sheet and (sheet.title, sheet.text, sheet.prompt)}"
    )


def test_every_scan_is_recorded_or_refused_and_none_becomes_another_kind():
    reached, commands = set(), set()
    for seed in range(20):
        rng = Random(seed)
        parts = enumerate(("10k", "1k", "1u", "LED"), 1)
        job = job_on(*(in_slot(f"F{n}", p, n, quantity=rng.choice([None, 9])) for n, p in parts))
        rig = Rig(job, boards=99, verify_reels=rng.random() < 0.5, require_serial=True)
        screen = Screen(rig, person=None)
        screen.had_unknown_serial = False
        # It begins with a splice that is entered twice, which chance would seldom bring about.
        splice = [
            Scanned(text=text) for text in ("SLOT F2", ecia("RC-1K0", 40, "A"), "ANSWER splice")
        ]
        opening = [Scanned(text="BADGE Ana"), *splice * 3] if seed % 4 == 0 else []
        if seed % 4 == 1:
            # Nor would chance often scan a reel that is used up.
            rig.order("refill", feeder="F2", label=splice[1].text, quantity=0)
            opening = [Scanned(text="BADGE Ana"), *splice[:2], Tapped(answer="same")]
        if seed % 4 == 2:
            # Nor would it often correct a used reel that was entered as new.
            for _ in range(2):
                rig.order("refill", feeder="F2", label=splice[1].text)
            opening = [Scanned(text="BADGE Ana"), splice[0], Tapped(answer="not_new")]
        for _ in range(150):
            before = screen.dialogue
            event = opening.pop(0) if opening else random_event(rng, screen)
            screen.done, screen.is_cut_off = [], rng.random() < 0.03
            check(screen, before, event, screen.event(event), screen.done)
            reached.add(screen.asked)
            commands.update(order.command for order in screen.done)
            if rng.random() < 0.1:
                rig.run()
    assert set(RULES) - reached == PAGES_OWN
    assert commands >= {"board", "refill", "verify", "lot_start", "unload", "moisture", "reel"}


@pytest.mark.parametrize("seed", range(15))
def test_an_operator_who_hears_no_refusal_gives_no_reel_anothers_lot(seed):
    """Every slot holds the same part, so that no label is refused for its number."""
    rng = Random(seed)
    job = job_on(*(in_slot(f"F{n}", "10k", n) for n in range(1, 7)))
    screen = Screen(Rig(job, verify_reels=True, require_serial=True))
    for n in rng.choices(range(1, 7), k=25):
        barcodes = rng.choice(
            [["RC-10K", f"Q{n}00", f"1TL{n}"], [ecia("RC-10K", 100 * n, f"L{n}")]]
        )
        barcodes.append(rng.choice(["ANSWER new", "ANSWER same", "ANSWER cancel"]))
        screen.scan(f"SLOT F{n}", *barcodes[: rng.randint(0, 5)])
    assert screen.done
    for order in screen.done:
        own_lot = f"L{order.feeder[1]}"
        assert order.lot == own_lot or f"1T{own_lot}" in order.label
        assert order.quantity in (None, 100 * int(order.feeder[1]))
