"""Starting a program when its user signs in, and again after a crash.

The registry's `Run` key takes only a short command. So it runs `supervise`, which finds the rest
under a key of our own.
"""

import contextlib
import json
import os
import subprocess
import sys
import threading
import winreg

from hp110_base.host.interface import Startup
from hp110_base.host.windows import relay, stopping

assert sys.platform == "win32"

RUN_KEY = r"Software\Microsoft\Windows\CurrentVersion\Run"
_OWN_KEY = r"Software\hp110\Startups"
_PREFIX = "hp110-"
_MAX_RUN_CHARS = 260
_RESTART_S = 2.0
_BAD_INPUT = 2


def add(startup: Startup) -> None:
    """Have Windows start a program whenever this user signs in."""
    code = f"import {__name__} as s; s.supervise('{startup.name}')"
    command = subprocess.list2cmdline([sys.executable, "-P", "-c", code])
    if len(command) > _MAX_RUN_CHARS:
        raise OSError(f"the path {sys.executable} is too long for Windows' list of such programs")
    program = [list(startup.command), str(startup.folder), dict(startup.environment)]
    for path, text in ((_OWN_KEY, json.dumps(program)), (RUN_KEY, command)):
        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, path) as key:
            winreg.SetValueEx(key, _PREFIX + startup.name, 0, winreg.REG_SZ, text)


def names() -> list[str]:
    """Return the names of the programs that `add` has stored."""
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, _OWN_KEY) as key:
        values = (winreg.EnumValue(key, n)[0] for n in range(winreg.QueryInfoKey(key)[1]))
        return sorted(value.removeprefix(_PREFIX) for value in values)


def remove(name: str) -> None:
    """Undo `add`."""
    for path in (RUN_KEY, _OWN_KEY):
        with (
            winreg.CreateKey(winreg.HKEY_CURRENT_USER, path) as key,
            contextlib.suppress(FileNotFoundError),
        ):
            winreg.DeleteValue(key, _PREFIX + name)


def supervise(name: str) -> None:
    """Run a stored program, and again after each crash, until it stops or refuses its settings."""
    with winreg.OpenKey(winreg.HKEY_CURRENT_USER, _OWN_KEY) as key:
        command, folder, environment = json.loads(winreg.QueryValueEx(key, _PREFIX + name)[0])
    # The program shares this console, and hears the same for itself.
    stopped = threading.Event()
    stopping.listen(stopped.set)
    while True:
        try:
            status = subprocess.call(command, cwd=folder, env=os.environ | environment)
        except OSError as error:
            print(f"{name} cannot start in {folder}: {error.strerror}", file=sys.stderr)
            status = _BAD_INPUT
        if status == _BAD_INPUT and relay.has_keyboard():
            # The window would close before anyone had read why.
            with contextlib.suppress(EOFError):
                input("Press Enter to close this window.")
        if status in (0, _BAD_INPUT) or stopped.wait(_RESTART_S):
            sys.exit(status)
