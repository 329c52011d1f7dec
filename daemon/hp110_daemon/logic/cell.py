"""The daemon's whole state, every transition of it, and what the current event wants done."""

from dataclasses import replace
from datetime import datetime

from hp110_daemon.logic.context import Context, PlanRequest
from hp110_daemon.logic.day.following import Day
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.policy import Policy
from hp110_daemon.logic.serials.state import Serials
from hp110_daemon.logic.shop.news import Contact
from hp110_daemon.logic.states import (
    LOADING,
    NOT_ANSWERED_YET,
    AwaitingLoad,
    AwaitingRelease,
    BadJob,
    Building,
    Down,
    Downloading,
    Gone,
    LinkState,
    Outlook,
    Plan,
    Ready,
    Standard,
    Table,
)
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.memory import Hold
from hp110_daemon.logic.stored.records import Past
from hp110_protocol.link.download import Download
from hp110_protocol.link.messages import Fault, Fetch, Load, Release
from hp110_protocol.link.pairs import PAIR


class Cell(Context):
    """The work cell: the machine as the daemon knows it.

    Only its own methods assign `link` and `table`. The folders below it get only their own part,
    such as `stock` or `serials`, and see the cell only as a `Context`.
    """

    def __init__(self, policy: Policy, past: Past, now: datetime) -> None:
        super().__init__(policy, past, now)
        remembered = past.remembered()
        self.control, self.totals = remembered.control, remembered.totals
        self.stock, self.clock = Stock(self, remembered), remembered.clock
        self.session, self.stops = self.control.session, self.control.stops
        self.production, self.noticeboard = self.control.production, self.control.noticeboard
        self.serials = Serials(self, self.control.serials)
        self.day = Day(self, remembered.day)
        self.recent = remembered.recent
        self.link: LinkState = Down(NOT_ANSWERED_YET)
        self.table: Table = Gone(None)
        stored = past.board(self.control.board) if self.control.board else None
        if stored and (job := past.job(stored.record.job_hash)):
            board = Board(stored, job)
            self.table = Gone(board) if board.record.outcome else Building(board, Outlook())
        self.faults: tuple[Fault, ...] = ()
        """The faults that the controller now reports. They last as long as the session."""
        self.declared_pipettes = PAIR
        """How many pipettes the controller has said, in its last `sync`, that it can drive."""
        self.too_late: int | None = None
        """The last sub-tour that could not be withdrawn."""
        self.standard: Standard | None = None
        self.standard_request: tuple[PlanRequest, Board] | None = None
        self.noisy_link = False
        self.shop = Contact()
        self.stopping = False

    @property
    def building(self) -> Building | None:
        return self.table if isinstance(self.table, Building) else None

    @property
    def board(self) -> Board | None:
        """The board in the machine."""
        return self.table.board if isinstance(self.table, Building) else None

    @property
    def unusable_board(self) -> str | None:
        """The id of the board in the machine, if its job cannot be used."""
        return self.link.load.board if isinstance(self.link, BadJob) else None

    @property
    def latest(self) -> Board | None:
        """The board in the machine, or the last one."""
        return self.table.board if isinstance(self.table, Building) else self.table.last

    @property
    def outlook(self) -> Outlook:
        return self.table.outlook if isinstance(self.table, Building) else Outlook()

    @property
    def plan(self) -> Plan | None:
        return plan if isinstance(plan := self.outlook.plan, Plan) else None

    @property
    def starting(self) -> bool:
        return isinstance(self.link, Down) and self.link.starting

    @property
    def synced(self) -> bool:
        """Whether the controller's `sync` is answered. Its board and job may be still to come."""
        return not isinstance(self.link, Down)

    @property
    def reconciled(self) -> bool:
        """Whether sub-tours may be sent.

        They may not while a `load` is awaited, or while a job must be fetched or corrected.
        """
        return isinstance(self.link, Ready)

    @property
    def stalled(self) -> bool:
        """Whether a sub-tour waits for a person at the machine, and cannot be withdrawn."""
        board = self.board
        if not (self.faults and board and board.in_flight):
            return False
        return self.too_late in board.in_flight or not board.withdrawn

    @property
    def waits_at_shortage(self) -> bool:
        too_many = self.production.short_boards >= self.policy.max_short_boards
        return self.policy.on_shortage == "wait" or too_many

    @property
    def board_id(self) -> str | None:
        return self.board.id if self.board else None

    @property
    def work_order(self) -> str | None:
        """The name of the work order for which parts are picked now."""
        record, by_hand = self.board.record if self.board else None, self.production.lot
        if record and record.lot:
            return record.lot
        return by_hand.name if by_hand else self.day.order_for(record)

    def enrol(self, board: Board) -> None:
        """Give a board that is being started its work order. One begun by hand comes first."""
        record, by_hand = board.record, self.production.lot
        record.lot, record.planned_as = by_hand.name if by_hand else None, None
        if by_hand is None:
            self.day.enrol(record)

    # The link's transitions.

    def await_start(self) -> None:
        self.link = Down(LOADING, starting=True)

    def lose_link(self, reason: str, violation: str | None = None) -> None:
        earlier = self.link.violation if isinstance(self.link, Down) else None
        self.link = Down(reason, violation or earlier)
        self._withdraw_consent()
        if not isinstance(self.table, Building):
            # The controller will load the board again, and be answered then.
            self.table = Gone(self.table.last)

    def sync(self, *, has_board: bool) -> None:
        self.link = AwaitingLoad() if has_board else Ready()

    def fetch(self, load: Load) -> None:
        self.link = Downloading(load, Download(load.job_hash))
        self.send(Fetch(job_hash=load.job_hash))

    def refuse_job(self, load: Load, problem: str) -> None:
        self.link = BadJob(load, problem)

    def become_ready(self, *, knows_feeders: bool = True) -> None:
        self.link = Ready(knows_feeders)

    # The board's transitions.

    def begin(self, board: Board) -> None:
        self.table, self.control.board = Building(board, Outlook()), board.id

    def await_release(self, release: Release, *, ordered: bool = False) -> None:
        ordered |= isinstance(self.table, Building) and self.table.abort_overrides_holds
        self.table = AwaitingRelease(self.latest, release, ordered)

    def clear_table(self, *, leaving: bool = False) -> None:
        self.table = Gone(self.latest, leaving)

    def note_board_left(self) -> None:
        if isinstance(self.table, Gone):
            self.clear_table()

    def hold(self, kind: Hold, cause: str) -> None:
        if kind not in self.stops.holds:
            self.trace(kind, cause)
        self.stops.hold(kind, cause)
        if kind != "lot_done":
            self._withdraw_consent()

    def review_outlook(self) -> None:
        """Forget the plan and the shortage if anything that they rest on has changed."""
        if building := self.building:
            premises = (
                self.link,
                building.board.surprises,
                self.stock.supply_changes,
                self.stock.nozzles_out_in_words,
                self.waits_at_shortage,
                "refused" in self.stops.holds,
            )
            if premises != building.outlook.premises:
                building.outlook = Outlook(premises)

    def _withdraw_consent(self) -> None:
        """Cancel a step or a release that an operator allowed before something new happened."""
        if isinstance(self.table, Building):
            self.table.stepping = self.table.abort_overrides_holds = False
        elif isinstance(self.table, AwaitingRelease):
            self.table = replace(self.table, overrides_holds=False)

    def reuse_key(self, board: Board) -> str:
        """Return a key that is equal for boards which can share one plan."""
        return "\0".join([board.record.job_hash, *self.stock.nozzles_out_in_words])
