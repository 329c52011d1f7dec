"""The routes of a job without `pipette_offsets`, whose head has a left and a right pipette."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping

from hp110_emulator.travel import SLACK_MM, Carried, Position, Route, move_ms, paper_name
from hp110_protocol.job import Feeder, Placement
from hp110_protocol.machine import Machine, Point

_LEFT, _RIGHT = 1, 2


class _PairRoute(Route):
    """Decides which stops the two pipettes share, as the paper's Table 2 does."""

    _sees_both_cameras = True

    def __init__(self, carried: Mapping[int, Carried], machine: Machine) -> None:
        super().__init__(carried)
        self._timing, self._pickup_rule = machine.timing_ms, machine.simultaneous_pickup

    @property
    def kind(self) -> str:
        return paper_name(
            self._carried,
            one_pickup=self._over_both_feeders(),
            one_inspection=self._over_both_cameras(),
        )

    def to_feeders(self) -> Iterator[tuple[float, list[int]]]:
        pipettes = list(self._carried)
        if len(pipettes) == 1 or self._over_both_feeders():
            yield self._to_feeders_of(pipettes), pipettes
            return
        yield self._to_feeders_of(pipettes[:1]), pipettes[:1]
        # The head shifts over while the tape advances.
        same_tape = len({part.feeder.id for part in self._carried.values()}) == 1
        tape_ms = self._timing.feeder_advance if same_tape else 0
        yield max(self._to_feeders_of(pipettes[1:]), tape_ms), pipettes[1:]

    def leave_feeders(self, holding: list[int]) -> None:
        """Do nothing, since turning a part takes no time in these models."""

    def to_cameras(self, pipettes: list[int]) -> Iterator[float]:
        at_once = len(pipettes) == 2 and self._over_both_cameras()
        return map(self._to_camera, [_LEFT] if at_once else pipettes)

    def _over_both_feeders(self) -> bool:
        if len(self._carried) == 1:
            return False
        left, right = self._carried[_LEFT].feeder, self._carried[_RIGHT].feeder
        rule = self._pickup_rule
        if left.id == right.id or left.bank != right.bank or rule.rule == "none":
            return False
        rigid = rule.rule == "aligned"
        aim = (left.x_mm + (rule.gap_mm if rigid else 0), left.y_mm)
        reach = rule.tolerance_mm if rigid else rule.gap_mm
        return math.dist(aim, (right.x_mm, right.y_mm)) <= reach + SLACK_MM

    def _over_both_cameras(self) -> bool:
        cameras = {pipette: part.alignment for pipette, part in self._carried.items()}
        fitting = cameras == {_LEFT: "small_camera", _RIGHT: "large_camera"}
        return fitting and self._sees_both_cameras

    @abstractmethod
    def _to_feeders_of(self, pipettes: list[int]) -> float: ...

    @abstractmethod
    def _to_camera(self, pipette: int) -> float: ...


class Averages(_PairRoute):
    """A route timed by averages: each kind of move takes one time, wherever it leads."""

    def __init__(self, carried: Mapping[int, Carried], machine: Machine) -> None:
        super().__init__(carried, machine)
        self._bank: str | None = None
        self._at_camera = self._at_board = False

    def to_tool_bank(self) -> float:
        return 0

    def to_bin(self, pipette: int) -> float:
        # The paper puts the bin near the cameras and gives no time; this is the nearest.
        return self._timing.next_pipette_to_camera

    def to_board(self, pipette: int) -> float:
        was_there, self._at_board = self._at_board, True
        if was_there:
            return self._timing.to_next_placement
        return self._timing.camera_to_board if self._at_camera else self._timing.feeder_to_board

    def _to_feeders_of(self, pipettes: list[int]) -> float:
        last, self._bank = self._bank, self._carried[pipettes[0]].feeder.bank
        if last is None:
            return self._timing.to_feeder
        return self._timing.to_next_feeder if last == self._bank else self._timing.to_other_bank

    def _to_camera(self, pipette: int) -> float:
        was_there, self._at_camera = self._at_camera, True
        return self._timing.next_pipette_to_camera if was_there else self._timing.to_camera


class Gantry(_PairRoute):
    """The head goes from point to point. Its position is that of its left pipette."""

    position: Position

    def __init__(
        self, carried: Mapping[int, Carried], machine: Machine, position: Position | None
    ) -> None:
        super().__init__(carried, machine)
        assert machine.motion
        self._motion = motion = machine.motion
        self.position = position or self._over(motion.park, _LEFT)
        cameras = self._over(motion.small_camera, _LEFT), self._over(motion.large_camera, _RIGHT)
        self._sees_both_cameras = math.dist(*cameras) <= self._pickup_rule.tolerance_mm + SLACK_MM

    def to_tool_bank(self) -> float:
        return self._go(self._over(self._motion.tool_bank, _LEFT))

    def to_bin(self, pipette: int) -> float:
        return self._go(self._over(self._motion.bin, pipette))

    def to_board(self, pipette: int) -> float:
        (x, y), zero = self._over(self._carried[pipette].placement, pipette), self._motion.board
        return self._go((zero.x_mm + x, zero.y_mm + y))

    def _to_feeders_of(self, pipettes: list[int]) -> float:
        # For a simultaneous pickup, the head stands midway between the two positions.
        xs, ys = zip(*(self._over(self._carried[n].feeder, n) for n in pipettes), strict=True)
        return self._go((sum(xs) / len(xs), sum(ys) / len(ys)))

    def _to_camera(self, pipette: int) -> float:
        camera = getattr(self._motion, self._carried[pipette].alignment)
        return self._go(self._over(camera, pipette))

    def _over(self, point: Point | Feeder | Placement, pipette: int) -> Position:
        """Return where the head stands when this pipette is over the point."""
        return point.x_mm - (self._pickup_rule.gap_mm if pipette == _RIGHT else 0.0), point.y_mm

    def _go(self, to: Position) -> float:
        start, self.position = self.position, to
        return move_ms(self._motion, start, to)
