"""A balanced line: its page, the stations' jobs and sheets, and its summary as JSON."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from hp110_base.text import counted, listed
from hp110_reports.folder import check_writable, write_together
from hp110_reports.labels import job_label
from hp110_reports.pages import templates_of
from hp110_reports.setup_sheet.files import CHANGEOVER_PAGE, files_of, sheet_paths
from hp110_reports.setup_sheet.summary import changeover_json
from hp110_scheduler.line.balance import Line

_HOUR_MS = 3_600_000
# A slowest station that is this far above the mean deserves a word.
_UNEVEN = 0.05
# So many reasons for which parts are left off get a line each.
_MOST_REASONS = 8


@dataclass(frozen=True)
class LineFolder:
    """The files of a line whose machines have these names, in the line's order."""

    folder: Path
    stem: str
    machines: list[str]

    @property
    def jobs(self) -> list[Path]:
        numbers = range(1, len(self.machines) + 1)
        return [self.folder / f"{self.stem}-station-{number}.json" for number in numbers]

    @property
    def page(self) -> Path:
        return self.folder / f"{self.stem}-line.html"

    def check(self, inputs: Mapping[Path, str]) -> None:
        """Check that the files can be written, and raise `InputError` if not."""
        sheets = [sheet for job in self.jobs for sheet in sheet_paths(job)]
        check_writable([*self.jobs, *sheets, self.page], inputs)

    def write(self, line: Line) -> None:
        files = {self.page: self._page(line)}
        for number, (setup, path) in enumerate(zip(line.setups, self.jobs, strict=True), 1):
            title = f"Station {number} of {len(self.jobs)}: {job_label(setup.members[0].job)}"
            files |= files_of(setup, [path], title)
        write_together(files)

    def stale(self) -> list[str]:
        """Return the names of stations' jobs here that are of an earlier, longer line."""
        start, ending = f"{self.stem}-station-", f"-{CHANGEOVER_PAGE}"
        names = (path.name for path in self.folder.glob(f"*{ending}"))
        found = {name.removesuffix(ending) for name in names if name.startswith(start)}
        return sorted(found - {job.stem for job in self.jobs})

    def summary(self, line: Line) -> dict[str, object]:
        stations = [
            {
                "job": str(path),
                "cycle_time_ms": setup.members[0].after_ms,
                "machine": machine,
                "placements": len(setup.members[0].job.placements),
                "reels": len(setup.members[0].job.feeders),
                **changeover_json(setup),
                "sheets": list(map(str, sheet_paths(path))),
            }
            for setup, path, machine in zip(line.setups, self.jobs, self.machines, strict=True)
        ]
        return {
            "stations": stations,
            "cycle_time_ms": line.cycle_time_ms,
            "imbalance_ms": round(line.imbalance_ms),
            "lower_bound_ms": line.lower_bound_ms,
            "shared_parts": shared_parts(line),
            "unplaced": [row.model_dump() for row in line.unplaced],
            "page": str(self.page),
        }

    def _page(self, line: Line) -> str:
        page = templates_of(__name__).get_template("line.html")
        return page.render(
            title=line.members[0].job.name,
            kind="line balance",
            origin="what each station's changeover sheet says",
            line=line,
            machines=self.machines,
            sheets=[[path.name for path in sheet_paths(job)] for job in self.jobs],
            boards_an_hour=boards_an_hour(line),
            shared=shared_parts(line),
            placements=[Counter(p.part for p in m.job.placements) for m in line.members],
            troubles=troubles(line),
        )


def boards_an_hour(line: Line) -> float:
    return _HOUR_MS / line.cycle_time_ms if line.cycle_time_ms else 0


def shared_parts(line: Line) -> dict[str, list[int]]:
    """Return the parts that need a reel on several stations, with those stations' numbers."""
    holders: dict[str, list[int]] = defaultdict(list)
    for number, member in enumerate(line.members, 1):
        for part in dict.fromkeys(feeder.part for feeder in member.job.feeders):
            holders[part].append(number)
    return {part: numbers for part, numbers in holders.items() if len(numbers) > 1}


def troubles(line: Line) -> list[str]:
    """Say what the line will leave off the board, and whether it is far from even."""
    by_reason: dict[str, list[str]] = defaultdict(list)
    for row in line.unplaced:
        by_reason[row.reason].append(row.ref)
    found = [f"no station can place {listed(refs)}: {why}" for why, refs in by_reason.items()]
    if others := [ref for refs in list(by_reason.values())[_MOST_REASONS:] for ref in refs]:
        found[_MOST_REASONS:] = [f"nor can any place {listed(others)}; the sheets say why"]
    if held := len(line.members[-1].job.held):
        found.append(f"every board will lack {counted(held, 'held row')} of the last station's job")
    idle = [str(n) for n, member in enumerate(line.members, 1) if not member.schedule.placed]
    if idle:
        found.append(f"nothing is left for station{'s' * (len(idle) > 1)} {listed(idle)} to place")
    elif line.imbalance_ms > _UNEVEN * line.cycle_time_ms:
        found.append(
            f"the stations stand idle for {line.imbalance_ms / line.cycle_time_ms:.0%} of the "
            "time; priorities, nozzles or single reels may keep the work from being shared evenly"
        )
    return found
