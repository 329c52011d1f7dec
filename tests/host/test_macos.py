"""macOS's own code, as far as any Unix can run it. That shows nothing of macOS itself."""

import errno
import os
import plistlib
import struct
from types import SimpleNamespace

import pytest

from hp110_base.host import macos
from hp110_base.host.interface import Startup


def test_the_callers_uid_is_the_second_field_of_an_xucred():
    xucred = struct.pack("=IIh2x16I", 0, 501, 1, *[20] * 16)
    connection = SimpleNamespace(getsockopt=lambda *option: {(0, 1, 76): xucred}[option])
    assert macos.MacOS().caller_uid(connection) == 501


def test_a_sync_falls_back_only_where_the_disk_has_no_full_one(monkeypatch):
    def refuse(descriptor, command):
        assert command == 51
        raise OSError(descriptor, "refused")

    synced = []
    monkeypatch.setattr(macos.fcntl, "fcntl", refuse)
    monkeypatch.setattr(os, "fsync", synced.append)
    macos.MacOS().sync_file(errno.ENOTSUP)
    with pytest.raises(OSError):
        macos.MacOS().sync_file(errno.EIO)
    assert synced == [errno.ENOTSUP]


def test_the_owner_is_the_browsers_not_the_panels():
    listing = "p7\nu501\nf9\nn[::1]:8111->[::1]:40000\np8\nu502\nf5\nn[::1]:40000->[::1]:8111\n"
    assert macos.owner_in(listing, ("::1", 40000, 0, 0), ("::1", 8111, 0, 0)) == "502"
    assert macos.owner_in(listing, ("::1", 4000, 0, 0), ("::1", 8111, 0, 0)) is None


def test_a_deep_folder_has_a_short_name(tmp_path):
    with macos.MacOS().short_name(tmp_path) as name:
        assert len(name) < 30 and tmp_path.samefile(name)


async def test_the_group_that_all_users_share_gets_no_rights(tmp_path):
    mac, state = macos.MacOS(), tmp_path / "state"
    mac.make_folder(state, 0o750)
    async with mac.answering(state, None, 100):
        assert [path.stat().st_mode & 0o777 for path in (state, *state.iterdir())] == [0o700, 0o600]


def test_a_launch_agent_is_written_and_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    mac = macos.MacOS()
    mac.start_with_pc(Startup("serve", ["python", "a <b>"], tmp_path, {}))
    agent = plistlib.loads((tmp_path / "Library/LaunchAgents/hp110.serve.plist").read_bytes())
    assert (agent["ProgramArguments"], mac.startups()) == (["python", "a <b>"], ["serve"])
    mac.remove_startup("serve")
    assert mac.startups() == []
