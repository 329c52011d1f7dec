"""Locks, replacing files, and names for files, on whichever system this is."""

import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

from hp110_base.errors import InputError
from hp110_base.files import drafts_in, file_stem, is_portable_name, write_atomically
from hp110_base.host import host
from hp110_base.host.interface import Locked
from hp110_daemon.settings import load_settings
from tests.support.processes import HP110
from tests.support.shared import ROOT

HOLDER = """
import sys
from pathlib import Path
from hp110_base.host import host
with host.locked(Path(sys.argv[1])):
    print(flush=True)
    input()
"""


@pytest.mark.parametrize("name", [".", "file"])
def test_a_lock_keeps_others_out_until_its_holder_is_killed(tmp_path, name):
    (tmp_path / "file").touch()
    command, pipe = [sys.executable, "-c", HOLDER, tmp_path / name], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe) as holder:
        assert holder.stdout.readline()
        with pytest.raises(Locked), host.locked(tmp_path / name):
            pass
        # A backup program must still be able to read all that is there.
        assert {path.read_bytes() for path in tmp_path.iterdir()} == {b""}
        holder.kill()
    with host.locked(tmp_path / name):
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_drafts_are_deleted_and_a_folder_that_takes_none_is_refused_at_once(tmp_path, monkeypatch):
    with drafts_in(tmp_path) as drafts:
        (drafts / "half").touch()
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr(Path, "mkdir", refusal := Mock(side_effect=PermissionError))
    with pytest.raises(PermissionError), drafts_in(tmp_path):
        pass
    assert refusal.call_count == 1


def test_output_to_a_reader_that_has_gone_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    ended = subprocess.run([*HP110, "autostart", "list"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (1, b"")


NAMES = ["CON", "con.v2", "NUL .1", "COM¹.a", "a:b", "a_b", "a/b", "a\\b", "a?", "..", "", "电阻"]


def test_every_name_gets_a_file_of_its_own(tmp_path):
    for name in NAMES:
        file = f"{file_stem(name)}-top.json"
        assert is_portable_name(file)
        write_atomically(tmp_path / file, name)
    assert sorted(path.read_text("utf-8") for path in tmp_path.iterdir()) == sorted(NAMES)
    assert file_stem("lamp v1.2") == "lamp v1.2"


@pytest.mark.parametrize("name", ["CON", "aux.txt", "LPT1 .a", "a:b", "a.", "a ", "..", "a\\b", ""])
def test_names_that_windows_forbids_are_known_everywhere(name):
    assert not is_portable_name(name)


@pytest.mark.parametrize("path", [r"C:\hp110", r"C:\Users\m1", r"C:\temp\new"])
def test_a_windows_path_in_double_quotes_is_refused_with_the_remedy(tmp_path, path):
    (tmp_path / "m1.toml").write_text(f'link = "serial://COM3"\nstate = "{path}"\n')
    with pytest.raises(InputError, match="single quotes"):
        load_settings(tmp_path / "m1.toml", {})


def test_the_checkout_suits_windows():
    """Git turns a symbolic link into a line of text there, so the example is a second copy."""
    example = ROOT / "examples/quad-stepper.json"
    assert example.read_bytes() == (ROOT / "cli/hp110_cli/demo" / example.name).read_bytes()
    folders = [*ROOT.glob("*/hp110*"), *(ROOT / name for name in ("docs", "examples", "tests"))]
    paths = [p for folder in folders for p in folder.rglob("*") if "__pycache__" not in p.parts]
    assert [path for path in paths if path.is_symlink() or not is_portable_name(path.name)] == []
    assert len({str(path).casefold() for path in paths}) == len(paths)
