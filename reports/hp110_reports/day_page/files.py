"""All that a day's plan writes, and its summary as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from hp110_protocol.day import DAY_FILE
from hp110_protocol.job_file import format_job
from hp110_reports.day_page import day_page, kit_csv, kit_page
from hp110_reports.day_page.day_file import Origin, planned_day
from hp110_reports.day_page.timeline import Calendar
from hp110_reports.folder import check_writable, write_together
from hp110_reports.setup_sheet.files import CHANGEOVER_PAGE, files_of, sheet_paths
from hp110_reports.setup_sheet.summary import changeover_json
from hp110_scheduler.day.kit import Kit, KitLine
from hp110_scheduler.day.runs import Day, Run

PAGE, KIT, KIT_CSV = "day.html", "kit.html", "kit.csv"


def loading_name(machine: str | None) -> str:
    """Return the name of the file that says what is on a machine when the day ends."""
    return f"end-of-day-{machine}.json" if machine else "end-of-day.json"


@dataclass(frozen=True)
class DayFolder:
    folder: Path
    machines: Sequence[str | None]
    jobs: Mapping[tuple[int, str | None], Path]
    """By an order's number, and a machine that may build it."""

    @property
    def pages(self) -> list[Path]:
        """The paths of the files that belong to the whole day, and not to one run."""
        names = PAGE, KIT, KIT_CSV, *map(loading_name, self.machines), DAY_FILE
        return [self.folder / name for name in names]

    def job_of(self, run: Run) -> Path:
        return self.jobs[run.number, run.post.machine]

    def write(self, day: Day, kit: Kit, calendar: Calendar, origin: Origin) -> None:
        files: dict[Path, str] = {}
        for post, loading in day.loadings.items():
            for place, run in enumerate(day.runs_on(post), 1):
                path = {run.member.number: self.job_of(run)}
                files |= files_of(run.setup, path, f"Run {place}: {run.label}")
            named = loading.model_copy(update={"name": f"the last run of {calendar.date}"})
            files[self.folder / loading_name(post.machine)] = format_job(named)
        for_machines = planned_day(day, calendar, self.job_of, origin)
        texts = {
            PAGE: day_page(day, kit, calendar, list(map(self.job_of, day.runs))),
            KIT: kit_page(day, kit, calendar),
            KIT_CSV: kit_csv(kit),
            DAY_FILE: for_machines.model_dump_json(indent=1) + "\n",
        }
        write_together(files | {self.folder / name: text for name, text in texts.items()})

    def stale(self, day: Day) -> list[str]:
        """Return the names of jobs that have a changeover sheet here, but are not of this plan."""
        ours = {self.job_of(run).stem for run in day.runs}
        ending = f"-{CHANGEOVER_PAGE}"
        found = (path.name.removesuffix(ending) for path in self.folder.glob(f"*{ending}"))
        return sorted(set(found) - ours)

    def summary(self, day: Day, kit: Kit, calendar: Calendar) -> dict[str, object]:
        return {
            "runs": [self._run(run, calendar) for run in day.runs],
            "total_ms": day.total_ms,
            "as_given_ms": day.as_given_ms,
            "start": calendar.start.isoformat(),
            "kit": list(map(_kit_line, kit.lines)),
            "files": list(map(str, self.pages)),
        }

    def _run(self, run: Run, calendar: Calendar) -> dict[str, object]:
        path, finish, due = self.job_of(run), calendar.moment(run.end_ms), calendar.due(run.order)
        return {
            "job": str(path),
            "order": run.order.name,
            "work_order": run.order.work_order,
            "machine": run.post.machine,
            "line": run.post.line,
            "boards": run.order.boards,
            "built": run.order.built,
            "cycle_time_ms": run.member.after_ms,
            "takt_ms": run.takt_ms,
            **changeover_json(run.setup),
            "start_ms": run.start_ms,
            "finish_ms": run.end_ms,
            "finish": finish and finish.isoformat(),
            "due": due and due.isoformat(),
            "late_ms": calendar.late_ms(run),
            "sheets": list(map(str, sheet_paths(path))),
        }


def day_folder(
    folder: Path,
    jobs: Sequence[Path],
    inputs: Mapping[Path, str],
    machines: Sequence[str | None] = (None,),
) -> DayFolder:
    """Name the files. Raises `InputError` if they could not be written.

    Each job keeps its file's name, with its machine's after it. A name that is taken gets `-2`.
    """
    # Sheets are named by the stem, and many file systems ignore case.
    taken = {Path(name).stem.casefold() for name in (DAY_FILE, *map(loading_name, machines))}
    wanted = {
        (number, machine): f"{job.stem}-{machine}" if machine else job.stem
        for number, job in enumerate(jobs)
        for machine in machines
    }
    own, paths = {name.casefold() for name in wanted.values()}, {}
    for key, name in wanted.items():
        numbered = (f"{name}-{n}" for n in count(2) if f"{name}-{n}".casefold() not in own)
        stem = next(stem for stem in chain([name], numbered) if stem.casefold() not in taken)
        taken.add(stem.casefold())
        paths[key] = folder / f"{stem}.json"
    result = DayFolder(folder, machines, paths)
    sheets = [sheet for path in paths.values() for sheet in sheet_paths(path)]
    check_writable([*paths.values(), *sheets, *result.pages], inputs)
    return result


def _kit_line(line: KitLine) -> dict[str, object]:
    figures = "part", "numbers", "placed", "allowance", "quantity", "reel_changes", "stock", "short"
    stops = [
        {"order": run.order.name, "after_boards": boards, "certain": is_certain}
        for run, boards, is_certain in line.stops
    ]
    told = {name: getattr(line, name) for name in figures}
    return told | {"other_names": line.other_names, "stops": stops}
