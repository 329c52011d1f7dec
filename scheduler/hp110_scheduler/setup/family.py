"""Which jobs can share the machine, and the reels, sites and first arrangement of those that do."""

from collections.abc import Sequence
from dataclasses import dataclass

from hp110_protocol.errors import InputError
from hp110_protocol.job import Feeder, Job
from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_protocol.text import counted, quoted
from hp110_scheduler.optimiser.compiled import NONE, Ints
from hp110_scheduler.setup.banks import Banks, banks_of
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.packing import first_arrangement, standing
from hp110_scheduler.setup.reels import reels_of, spares_for
from hp110_scheduler.setup.sites import Sites, sites_of


@dataclass(frozen=True)
class Family:
    numbers: list[int]
    """The jobs' places among all that were given."""
    jobs: list[Job]
    boards: list[int]
    banks: Banks
    sites: Sites
    start: Ints
    taken_off: list[Feeder]
    """Loaded reels that no job needs."""

    @property
    def weights(self) -> list[float]:
        return _shares(self.boards)


def families_of(jobs: Sequence[Job], options: Options) -> list[Family]:
    """One if all fit together. Else each job joins the first family that has room for it."""
    banks = banks_of([*jobs, *options.loaded])

    def together(numbers: list[int]) -> Family | None:
        return _family(jobs, numbers, banks, options)

    everyone = together(list(range(len(jobs))))
    families = [everyone] if everyone else []
    for number, job in enumerate(() if everyone else jobs):
        for place, family in enumerate(families):
            if larger := together([*family.numbers, number]):
                families[place] = larger
                break
        else:
            families.append(together([number]) or _refuse(job, options))
    for family in families:
        moves = family.sites.moves(family.start)
        if options.max_moves is not None and moves > options.max_moves:
            raise InputError(
                f"--max-moves: making room for every reel takes {counted(moves, 'move')}; "
                f"allow that many or more, not {options.max_moves}"
            )
    return families


def _family(
    every_job: Sequence[Job], numbers: list[int], banks: Banks, options: Options
) -> Family | None:
    jobs = [every_job[n] for n in numbers]
    boards = [options.boards[n] if options.boards else 1 for n in numbers]
    reels = reels_of(jobs, options.loaded)
    taken_off = [reel.feeder for reel in reels if not (reel.feeders or reel.fixed_at)]
    reels = [reel for reel in reels if reel.feeders or reel.fixed_at]
    if len(reels) > MAX_FEEDERS:
        return None
    reels += spares_for(jobs, _shares(boards), reels, options.spare_reels)
    sites = sites_of(jobs, reels, banks, options.keep_positions)
    if not options.loaded:
        # The machine holds the first job's reels, and those of the others that fit beside them.
        for reel, site in zip(reels, standing(sites, sites.given), strict=True):
            if not reel.original and (0 in reel.feeders or site != NONE):
                reel.loaded = reel.feeder
    start = first_arrangement(sites)
    return None if start is None else Family(numbers, jobs, boards, banks, sites, start, taken_off)


def _shares(boards: Sequence[int]) -> list[float]:
    return [count / sum(boards) for count in boards]


def _refuse(job: Job, options: Options) -> Family:
    where = "positions that it uses" if options.keep_positions else "banks"
    beside = ", beside the fixed feeders of --loaded" if options.loaded else ""
    raise InputError(
        f"job {quoted(job.name)}: its {counted(len(job.feeders), 'feeder')} do not fit in the "
        f"{where}{beside}; check their tape widths, the banks' sizes and which are fixed"
    )
