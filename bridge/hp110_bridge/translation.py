"""OpenPnP's job as one of ours, with the names that lead back to OpenPnP's objects."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from pydantic import ValidationError

from hp110_base.errors import InputError
from hp110_base.problems import describe
from hp110_base.text import counted, listed
from hp110_bridge import survey as s
from hp110_bridge.head import Pipettes, unique_names
from hp110_bridge.motion import machine_for
from hp110_bridge.places import Place, pose_of, steady, steady_pose
from hp110_protocol.fields import BoardSide
from hp110_protocol.job import JOB_FORMAT, Job
from hp110_protocol.job_file import validate_job

Row = dict[str, object]

_BY_HEIGHT = ("PartHeight", "HeightPartBoard")
_PANEL_MARK = "⇒"


@dataclass(frozen=True)
class Translation:
    job: Job
    """Without head and quantities."""
    pipettes: Pipettes
    placements: dict[str, s.Placement]
    """By our ref."""
    feeders: dict[str, s.Feeder]
    """By our id."""
    notes: tuple[str, ...]
    """What the user should know of how the machine is used."""

    @cached_property
    def feeder_names(self) -> dict[str, str]:
        """Our id, by OpenPnP's."""
        return {feeder.id: name for name, feeder in self.feeders.items()}

    def refs(self, keys: set[str]) -> list[str]:
        return [ref for ref, placement in self.placements.items() if placement.key in keys]


@dataclass(frozen=True)
class Past:
    """What the bridge has seen before, so that the same job comes out the same."""

    places: Mapping[str, Place]
    job: Job | None = None
    """The last one of this name and side."""
    under_way: bool = False
    """That job's board is half built, so none of its parts may seem to be another."""


def job_name(survey: s.Survey) -> str:
    return survey.name.removesuffix(".xml").removesuffix(".job")


def job_side(survey: s.Survey) -> BoardSide | None:
    """None if both sides are built at once, on boards that lie side by side."""
    used = {placement.board for placement in survey.placements}
    sides = {board.side for board in survey.boards if board.id in used}
    return sides.pop() if len(sides) == 1 else None


def translate(survey: s.Survey, readings: s.Readings, past: Past, by_hand_s: float) -> Translation:
    """Raises `InputError` for a job that is past a limit, or has nothing to place."""
    if not survey.placements:
        raise InputError("no placement is enabled on a side that faces the head")
    pipettes, feeders = Pipettes(survey), _feeders(survey, readings, past.places)
    placements = {_path(p) if len(survey.boards) > 1 else p.id: p for p in survey.placements}
    if len(placements) < len(survey.placements):
        raise InputError("two placements have the same board and id")
    fed = {feeder.part for feeder in feeders.values()}
    packages = _packages([part for part in survey.parts if part.id in fed], pipettes)
    motion = past.job.machine.motion if past.job else None
    zero = steady(survey.boards[0].zero, (motion.board.x_mm, motion.board.y_mm) if motion else None)
    try:
        machine, nozzles = machine_for(survey, pipettes, zero, by_hand_s), pipettes.tool_bank()
    except ValidationError as error:
        raise InputError(*describe(error)) from None
    job = validate_job(
        {
            "format": JOB_FORMAT,
            "name": job_name(survey),
            "side": past.job.side if past.job and past.under_way else job_side(survey),
            "machine": machine,
            "nozzles": nozzles,
            "packages": list({row["id"]: row for _, row in sorted(packages.items())}.values()),
            "feeders": [
                _feeder_row(name, feeder, past.places[feeder.id], packages[feeder.part])
                for name, feeder in feeders.items()
            ],
            "placements": list(_placement_rows(survey, placements, past)),
        }
    )
    return Translation(job, pipettes, placements, feeders, tuple(_notes(survey, pipettes, job)))


def _path(placement: s.Placement) -> str:
    return f"{placement.board.replace(_PANEL_MARK, '/')}/{placement.id}"


def _feeders(
    survey: s.Survey, readings: s.Readings, places: Mapping[str, Place]
) -> dict[str, s.Feeder]:
    """One that is off stays in the job, empty, if the job has a use for it."""
    needed = {placement.part for placement in survey.placements}
    names = unique_names(survey.feeders)
    enabled = {id_ for id_, level in readings.feeders.items() if level.enabled}
    return {
        names[feeder.id]: feeder
        for feeder in survey.feeders
        if feeder.id in places and (feeder.id in enabled or feeder.part in needed)
    }


def _feeder_row(name: str, feeder: s.Feeder, place: Place, package: Row) -> Row:
    return {
        "id": name,
        "bank": "table",
        "x_mm": place.pickup[0],
        "y_mm": place.pickup[1],
        "part": feeder.part,
        "package": package["id"],
        "tape_width_mm": max(0, feeder.tape_width or 0) or None,
        "fixed": feeder.kind in ("tray", "loose"),
    }


def _packages(parts: list[s.Part], pipettes: Pipettes) -> dict[str, Row]:
    """By part. OpenPnP sets height and vision for each part, so one package may become several."""
    kinds = Counter(package for package, *_ in {(p.package, p.height, p.vision) for p in parts})
    return {
        part.id: {
            "id": part.package if kinds[part.package] == 1 else f"{part.package} ({part.id})",
            "nozzles": [name for id_, name in pipettes.tip_names.items() if id_ in part.tips],
            "alignment": ["large_camera" if part.vision else "mechanical"],
            "height_mm": round(part.height, 3) if part.height > 0 else None,
        }
        for part in parts
    }


def _placement_rows(
    survey: s.Survey, placements: dict[str, s.Placement], past: Past
) -> Iterator[Row]:
    heights = {part.id: part.height for part in survey.parts if survey.order in _BY_HEIGHT}
    ranks = {ref: (p.rank, heights.get(p.part or "", 0.0)) for ref, p in placements.items()}
    priorities = {rank: number for number, rank in enumerate(sorted(set(ranks.values())))}
    boards = {board.id: board for board in survey.boards}
    earlier = past.job.placements if past.job else ()
    poses = {p.ref: (p.x_mm, p.y_mm, p.rotation_deg) for p in earlier}
    for ref, placement in placements.items():
        pose = pose_of(placement, boards[placement.board], survey.boards[0].zero)
        # The refs change when a job gains its second board, or loses it.
        alone = poses.get(placement.id) if placement.board == survey.boards[0].id else None
        before = poses.get(_path(placement), alone)
        x, y, angle = before if before and past.under_way else steady_pose(pose, before)
        yield {
            "ref": ref,
            "part": placement.part or "(no part)",
            "x_mm": x,
            "y_mm": y,
            "rotation_deg": angle,
            "priority": priorities[ranks[ref]],
        }


def _notes(survey: s.Survey, pipettes: Pipettes, job: Job) -> Iterator[str]:
    if len(survey.nozzles) > len(pipettes.nozzles):
        used = " and ".join(nozzle.name for nozzle in pipettes.nozzles.values())
        yield f"The head has {len(survey.nozzles)} nozzles. hp110 plans for two, and uses {used}."
    if job.machine.motion is None:
        yield "The X and Y axes have no feed rate or acceleration, so the plan ignores distances."
    holdable = {package.id for package in job.packages if package.nozzles}
    served = {feeder.part for feeder in job.feeders if feeder.package in holdable}
    if lacking := sorted({placement.part for placement in job.placements} - served):
        yield f"No feeder or no tip serves {counted(len(lacking), 'part')}: {listed(lacking)}."
