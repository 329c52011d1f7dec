"""Reading users' files, TOML among them, and replacing files whole."""

import os

import pytest

from hp110_base.errors import InputError, read_all
from hp110_base.files import read_limited, write_atomically
from hp110_base.toml_file import read_toml


def test_the_problems_of_all_inputs_are_reported_together(tmp_path):
    fits, large, absent = (tmp_path / name for name in ("fits", "large", "absent"))
    fits.write_bytes(b"1234")
    large.write_bytes(b"12345")

    def read(path):
        return read_limited(path, 4)

    assert read_all(read, [fits, fits]) == [b"1234", b"1234"]
    with pytest.raises(InputError, match=r"large: is over the limit.*\n.*absent: cannot be read"):
        read_all(read, [large, fits, absent])


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "job.json"
    write_atomically(path, "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="cannot be written: No space"):
        write_atomically(path, "new")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_toml_is_read_however_an_editor_saved_it(tmp_path, encoding, newline):
    path = tmp_path / "a.toml"
    path.write_bytes(f'name = "4.7µF"{newline}count = 2{newline}'.encode(encoding))
    assert read_toml(path, 1000) == {"name": "4.7µF", "count": 2}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ('name = "µ"'.encode("cp1252"), "save it as UTF-8"),
        (b"a = 1\nb = \n", "is not valid TOML.*line 2"),
        (b"a = " + b"[" * 5000, "is not valid TOML"),
        (b"#" * 10_001, "is over the limit"),
    ],
    ids=["code page", "syntax", "nesting", "size"],
)
def test_bad_toml_is_refused_with_its_name_and_cause(tmp_path, data, cause):
    path = tmp_path / "a.toml"
    path.write_bytes(data)
    with pytest.raises(InputError, match=rf"a\.toml: .*{cause}"):
        read_toml(path, 10_000)
