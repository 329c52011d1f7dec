"""Which tests cannot run on which system, and why. They are left out there, and not skipped."""

import os
import re
import shutil
import sys

IS_WINDOWS = sys.platform == "win32"

# Files that do not even import elsewhere.
_ONLY_ON = {
    "host/test_windows.py": ("win32",),
    "host/test_linux.py": ("linux",),
    "host/test_unix.py": ("linux", "darwin"),
    "host/test_macos.py": ("linux", "darwin"),
    "system/test_ports.py": ("linux", "darwin"),
    "system/test_journal_failures.py": ("linux",),
}
IGNORED_FILES = [path for path, systems in _ONLY_ON.items() if sys.platform not in systems]

# Each pattern is looked for in a test's id.
_NEEDING_LINUX = {
    "systemd": "test_units.py|test_the_unit_is_sound|_the_notify_socket",
    "GNU's cp and mv": "test_upgrading.py",
    "/dev/full or /proc": "test_refusals.py::.*(full_disk|decod)",
}
_NEEDING_UNIX = {
    "symbolic links": "test_the_emulator_never_",
    "pseudo-terminals": "test_a_port_that_the_user_may_not_open",
    "ports that are files": "test_a_file_that_is_no_port",
    "an error for a long name": "whose_name_is_too_long",
    "a shell for the example's script": "test_secure_broker.py",
    "/dev/fd": "test_serve_reads_the_password_once",
    "a time zone of its own": "test_dates.py|daemon/test_report.py",
    "Unix's signals or limits": "test_large_journal.py::.*(leaves_no_litter|leaves_no_drafts)",
    "SIGINT sent to one process": "test_ctrl_c_writes_the_best",
}


def lack_for(test_id):
    """Return what a test needs and this system lacks, or None."""
    needs = (_NEEDING_LINUX if sys.platform != "linux" else {}) | (
        _NEEDING_UNIX if IS_WINDOWS else {}
    )
    return next((need for need, pattern in needs.items() if re.search(pattern, test_id)), None)


def find_program(name):
    """Return a program's path, or None. Debian keeps servers outside a user's PATH."""
    folders = (os.environ["PATH"], "/usr/sbin", "/usr/local/sbin")
    return shutil.which(name, path=os.pathsep.join(folders))
