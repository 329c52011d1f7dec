"""The steps of `hp110 ctl day replan`: plan what is left, and have every machine follow that."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import count, pairwise
from pathlib import Path

import typer

from hp110_base.errors import InputError, RunError
from hp110_base.text import listed, printable
from hp110_cli.commands.plan import plan
from hp110_cli.messages import warn
from hp110_control.client import ask
from hp110_control.day_folder import order_to_start
from hp110_control.requests import AskStatus, SkipRun, Status
from hp110_importer.settings.floor import load_floor
from hp110_protocol.day import DAY_FILE, PlannedDay, load_day

# Each machine's state folder, by its name in the plan.
States = Mapping[str | None, Path]


def replan(
    state: Path, output: Path | None, budget_s: float, by: str | None, *, lines_are_empty: bool
) -> None:
    """Plan the rest of the followed day, and start the new plan on every machine.

    Raises `InputError` or `RunError`.
    """
    followed = _status(state).day
    if followed is None:
        raise RunError("The machine follows no day. Start one with `hp110 ctl day start FOLDER`.")
    folder = Path(followed.folder)
    old, output = load_day(folder), output or _next_to(folder)
    if (output / DAY_FILE).exists():
        raise InputError(f"-o: {output} holds a day already, whose jobs may be in use")
    states = _states(old, state)
    if not lines_are_empty:
        _check_lines(old, states)
    own_state = ["--state", str(state.absolute())] if None in states else []
    rest = ["--start", "now", "--budget", str(budget_s), "--output", str(output)]
    _run_plan([*old.arguments, *own_state, "--continues", str(folder), *rest])
    if not (output / DAY_FILE).exists():
        return
    if not lines_are_empty:
        # A board may have been started during the search.
        _check_lines(old, states)
    _hand_out(output, states, by)


def _status(state: Path) -> Status:
    status = ask(state, AskStatus()).status
    assert status
    return status


def _next_to(folder: Path) -> Path:
    """Return `monday-2` for `monday`, and `monday-3` for that."""
    stem, _, number = folder.name.rpartition("-")
    is_numbered = number.isdecimal() and (folder.with_name(stem or "-") / DAY_FILE).exists()
    names = (f"{stem if is_numbered else folder.name}-{n}" for n in count(2))
    return next(path for path in map(folder.with_name, names) if not path.exists())


def _states(day: PlannedDay, own: Path) -> States:
    """Find each machine's journal, without which its boards would be planned a second time."""
    path = next((Path(value) for flag, value in pairwise(day.arguments) if flag == "--floor"), None)
    if path is None:
        return {None: own}
    states: States = {m.name: path.parent / m.state for m in load_floor(path).machines if m.state}
    if unknown := [m.name or "" for m in day.machines if m.runs and m.name not in states]:
        raise InputError(
            f"{path}: gives no `state` for {listed(unknown)}, so what was built there is not known"
        )
    return states


def _check_lines(day: PlannedDay, states: States) -> None:
    """Refuse if a line has half-built boards, since a new plan may share their parts out anew."""
    lines: dict[str, list[Status]] = defaultdict(list)
    hint = "If you have seen to that, give --lines-are-empty."
    for machine in day.machines:
        if machine.line and machine.runs:
            try:
                lines[machine.line].append(_status(states[machine.name]))
            except RunError as error:
                raise RunError(f"Line {machine.line} must be empty. {error} {hint}") from None
    for line, stations in lines.items():
        built = {sum(run.built for run in s.day.runs) if s.day else None for s in stations}
        is_busy = any(s.state == "running" or (s.placed and not s.outcome) for s in stations)
        if is_busy or len(built) > 1:
            raise RunError(
                f"Line {line} has boards that are half built, so the day stays as it is. Run "
                "`hp110 ctl pause --after-board` on its first machine, and let it run empty. "
                + hint
            )


def _run_plan(arguments: list[str]) -> None:
    app = typer.Typer(add_completion=False)
    app.command()(plan)
    typer.main.get_command(app).main(arguments, "hp110 plan", standalone_mode=False)


def _hand_out(folder: Path, states: States, by: str | None) -> None:
    """Start the new day wherever a daemon answers, and say where none does."""
    idle, missed = {m.name for m in load_day(folder).machines if not m.runs}, []
    for name, state in states.items():
        try:
            if name in idle:
                said = _put_off_all(state, by)
            else:
                said = ask(state, order_to_start(state, folder).model_copy(update={"by": by})).text
            print(printable(f"{name}: {said}" if name else said))
        except (InputError, RunError) as error:
            warn([f"{name or state}: {error}"])
            missed.append(name or str(state))
    if missed:
        raise RunError(
            f"The new day has not reached {listed(missed)}, where the old one would build boards "
            f"twice. Run `hp110 ctl day start {folder}` there, or `day skip` if it has no part."
        )


def _put_off_all(state: Path, by: str | None) -> str:
    while (day := _status(state).day) and not day.done:
        ask(state, SkipRun(by=by))
    return "The new day has nothing for it to build."
