import re

import typer.main
from typer.testing import CliRunner

from hp110_cli.main import build_app

APP = build_app()


def help_of(*words):
    result = CliRunner().invoke(APP, [*words, "--help"], env={"COLUMNS": "200"})
    assert result.exit_code == 0, result.output
    return re.sub(r"\x1b\[[\d;]*m", "", result.output)


def every_command(command, *words):
    yield words
    for name, child in getattr(command, "commands", {}).items():
        yield from every_command(child, *words, name)


def test_no_help_shows_a_python_type():
    commands = list(every_command(typer.main.get_command(APP)))
    assert ("ctl", "lot", "start") in commands
    a_type = re.compile(r"<\w[^ ]*>|  (?:bool|str|int|float|path|list\[\w+\])[ .]")
    assert {words: found for words in commands if (found := a_type.findall(help_of(*words)))} == {}


def test_help_shows_what_to_type_after_an_option():
    text = help_of("schedule")
    assert re.search(r"--budget +SECONDS ", text)
    assert re.search(r"--method +\[?optimiser\|r0\|r1\|r2\|greedy\]? ", text)
    assert re.search(r"--compare +Put all methods", text)
