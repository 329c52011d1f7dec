"""OpenPnP's job as one of ours, with the names that lead back to OpenPnP's objects."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pydantic import ValidationError

from hp110_base.errors import InputError
from hp110_base.problems import describe
from hp110_base.text import counted, listed
from hp110_bridge import survey as s
from hp110_bridge.calibration import Corrections
from hp110_bridge.clearance import priorities
from hp110_bridge.feeding import FeedTimes, advance_ms, way_of_feeding
from hp110_bridge.head import Pipettes, unique_names
from hp110_bridge.motion import has_limits, machine_for, tool_bank
from hp110_bridge.places import Place, pose_of, steady, steady_pose
from hp110_bridge.preferences import Preferences
from hp110_bridge.slots import Slots
from hp110_protocol.fields import BoardSide
from hp110_protocol.job import JOB_FORMAT, Feeder, Job
from hp110_protocol.job_file import validate_job

Row = dict[str, object]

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

    @property
    def fed_ahead(self) -> tuple[str, ...]:
        """OpenPnP's ids of the feeders that the script is to feed ahead."""
        return tuple(self.feeders[f.id].id for f in self.job.feeders if f.feeding == "ahead")

    @property
    def needed_feeders(self) -> list[Feeder]:
        """The job's feeders that hold a part which it places."""
        parts = {placement.part for placement in self.job.placements}
        return [feeder for feeder in self.job.feeders if feeder.part in parts]

    @property
    def hardware_ids(self) -> dict[str, str]:
        """The id that each Photon feeder carries, by our id."""
        photons = {name: feeder.photon for name, feeder in self.feeders.items() if feeder.photon}
        return {name: photon.hardware_id for name, photon in photons.items() if photon.hardware_id}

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
    feed_times: Mapping[str, FeedTimes] = field(default_factory=dict)
    corrections: Corrections = field(default_factory=Corrections)


def job_name(survey: s.Survey) -> str:
    return survey.name.removesuffix(".xml").removesuffix(".job")


def job_side(survey: s.Survey) -> BoardSide | None:
    """Return None if both sides are built at once, on boards that lie side by side."""
    used = {placement.board for placement in survey.placements}
    sides = {board.side for board in survey.boards if board.id in used}
    return sides.pop() if len(sides) == 1 else None


def translate(
    survey: s.Survey, readings: s.Readings, past: Past, preferences: Preferences
) -> Translation:
    """Return the job. One that is past a limit, or has nothing to place, is an `InputError`."""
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
        slots = Slots(survey, past.job.machine.banks if past.job else ())
        machine = machine_for(survey, pipettes, zero, preferences.tip_change_s, slots.banks)
        machine = past.corrections.applied_to(machine)
        nozzles = tool_bank(pipettes, machine.timing_ms)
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
                _feeder_row(name, feeder, past.places[feeder.id], slots)
                | {"package": packages[feeder.part]["id"]}
                | _feeding(name, feeder, past, preferences)
                for name, feeder in feeders.items()
            ],
            "placements": list(_placement_rows(survey, placements, past)),
        }
    )
    notes = (*_notes(survey, pipettes, job), *preferences.notes(survey.feeders))
    return Translation(job, pipettes, placements, feeders, notes)


def _path(placement: s.Placement) -> str:
    return f"{placement.board.replace(_PANEL_MARK, '/')}/{placement.id}"


def _feeders(
    survey: s.Survey, readings: s.Readings, places: Mapping[str, Place]
) -> dict[str, s.Feeder]:
    """Return the job's feeders. One that is off counts if it is needed, or takes up a slot."""
    needed = {placement.part for placement in survey.placements}
    names = unique_names(survey.feeders)
    enabled = {id_ for id_, level in readings.feeders.items() if level.enabled}
    return {
        names[feeder.id]: feeder
        for feeder in survey.feeders
        if feeder.id in places and (feeder.id in enabled or feeder.part in needed or feeder.photon)
    }


def _feeder_row(name: str, feeder: s.Feeder, place: Place, slots: Slots) -> Row:
    bank, (x_mm, y_mm) = slots.position(place.slot) or ("table", place.pickup)
    # A strip cannot go into a Photon's slot, so on such a machine `setup` moves only the Photons.
    fixed = bank == "table" if slots.banks else feeder.kind in ("tray", "loose")
    return {
        "id": name,
        "bank": bank,
        "x_mm": x_mm,
        "y_mm": y_mm,
        "part": feeder.part,
        "tape_width_mm": max(0, feeder.tape_width or 0) or None,
        "tape_angle_deg": place.angle or 0.0,
        "fixed": fixed,
    }


def _feeding(name: str, feeder: s.Feeder, past: Past, preferences: Preferences) -> Row:
    before = (
        next((f.advance_ms for f in past.job.feeders if f.id == name), None) if past.job else None
    )
    if before is None or not past.under_way:
        before = advance_ms(feeder, past.feed_times, preferences, before)
    return {"feeding": way_of_feeding(feeder, preferences), "advance_ms": before}


def _packages(parts: list[s.Part], pipettes: Pipettes) -> dict[str, Row]:
    """Return each part's package. Parts of one package may differ in height and in vision."""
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
    boards = {board.id: board for board in survey.boards}
    earlier = past.job.placements if past.job else ()
    known = {p.ref: (p.x_mm, p.y_mm, p.rotation_deg) for p in earlier}
    poses = {}
    for ref, placement in placements.items():
        pose = pose_of(placement, boards[placement.board], survey.boards[0].zero)
        # The refs change when a job gains its second board, or loses it.
        alone = known.get(placement.id) if placement.board == survey.boards[0].id else None
        before = known.get(_path(placement), alone)
        poses[ref] = before if before and past.under_way else steady_pose(pose, before)
    for ref, priority in priorities(survey, placements, poses).items():
        x_mm, y_mm, angle = poses[ref]
        yield {
            "ref": ref,
            "part": placements[ref].part or "(no part)",
            "x_mm": x_mm,
            "y_mm": y_mm,
            "rotation_deg": angle,
            "priority": priority,
        }


def _notes(survey: s.Survey, pipettes: Pipettes, job: Job) -> Iterator[str]:
    if len(survey.nozzles) > len(pipettes.nozzles):
        yield f"The head has {len(survey.nozzles)} nozzles, and hp110 uses only the first eight."
    if not has_limits(pipettes):
        yield "The X and Y axes have no feed rate or acceleration, so the plan assumes some."
    holdable = {package.id for package in job.packages if package.nozzles}
    served = {feeder.part for feeder in job.feeders if feeder.package in holdable}
    if lacking := sorted({placement.part for placement in job.placements} - served):
        yield f"No feeder or no tip serves {counted(len(lacking), 'part')}: {listed(lacking)}."
