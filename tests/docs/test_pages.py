import re

import typer.main

from hp110_cli.main import build_app
from tests.support.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(group, path="hp110"):
    yield path, group
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, f"{path} {name}")


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_command_has_an_example_in_its_help():
    found = dict(commands(typer.main.get_command(build_app())))
    assert [name for name, c in found.items() if f"Example: {name}" not in (c.epilog or "")] == []


def test_every_file_that_the_code_tour_names_is_there():
    def is_there(path):
        folder, _, rest = path.partition("/")
        bases = (ROOT, ROOT / "daemon" / "hp110_daemon")
        in_package = ROOT / folder / f"hp110_{folder}" / rest
        return in_package.exists() or any((base / path).exists() for base in bases)

    page = (ROOT / "docs" / "development.md").read_text("utf-8")
    paths = re.findall(r"`(\w+/[\w/]+(?:\.\w+|/))`", page)
    assert len(paths) > 40
    assert [path for path in paths if not is_there(path)] == []
