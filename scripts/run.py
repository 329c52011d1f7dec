"""Sets up a checkout and runs it, on Linux, macOS and Windows. It needs only Python.

python scripts/run.py demo [OPTION...]   installs what the demo needs into .venv, and runs it
python scripts/run.py test [OPTION...]   installs everything, and runs the tests
python scripts/run.py setup              installs everything, and compiles the optimiser
python scripts/run.py install            installs everything
"""

import ctypes
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# All that `scripts/compile_demo.py search` needs.
COMPILER = ("numba", "pydantic", "rich")
COMPILER_FOLDERS = ("base", "cli", "protocol", "scheduler")


def python(*words: str, **variables: str) -> "subprocess.Popen[bytes]":
    return subprocess.Popen([str(PYTHON), *words], cwd=ROOT, env={**os.environ, **variables})


def finish(process: "subprocess.Popen[bytes]") -> None:
    if status := process.wait():
        sys.exit(status)


def pip(*what: str) -> None:
    # Python compiles the few modules that are imported; pip would compile them all.
    quietly = ("--quiet", "--disable-pip-version-check", "--no-compile")
    finish(python("-m", "pip", "install", *quietly, "--constraint", "constraints.txt", *what))


def is_done(step: str) -> bool:
    """Return whether a step has run since the list of libraries last changed."""
    changed = max((ROOT / name).stat().st_mtime for name in ("pyproject.toml", "constraints.txt"))
    return (VENV / step).exists() and (VENV / step).stat().st_mtime >= changed


def make_venv() -> None:
    # A venv that failed halfway has a Python but no pip.
    if not any(PYTHON.parent.glob("pip*")):
        finish(subprocess.Popen([sys.executable, "-m", "venv", str(VENV)]))


def install() -> None:
    if not is_done("installed"):
        make_venv()
        print("Installing into .venv, once.", file=sys.stderr)
        pip("--editable", ".[dev]")
        for step in ("installed", "demo-installed"):
            (VENV / step).touch()


def setup() -> None:
    install()
    finish(python("scripts/compile.py"))


def install_demo() -> None:
    if not is_done("demo-installed"):
        make_venv()
        print("Installing into .venv, once.", file=sys.stderr)
        # The compiler comes first, so that it can work while the rest is installed.
        pip(*COMPILER)
        folders = os.pathsep.join(COMPILER_FOLDERS)
        with python("scripts/compile_demo.py", "search", PYTHONPATH=folders) as search:
            pip("--editable", ".[demo]")
            finish(python("scripts/compile_demo.py", "rest"))
            finish(search)
        (VENV / "demo-installed").touch()


def hand_over(process: "subprocess.Popen[bytes]") -> None:
    """Wait for a program that hears Ctrl-C for itself, and pass on a request to stop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: process.terminate())
    finish(process)


def check_cpp_library() -> None:
    """Exit with advice on a Windows that lacks the C++ library which Numba needs."""
    if sys.platform == "win32":
        try:
            ctypes.WinDLL("msvcp140.dll")
        except OSError:
            sys.exit("Install Microsoft's Visual C++ Redistributable first: see docs/install.md.")


def main(task: str = "", *options: str) -> None:
    # Many containers forbid Python to keep bytecode, and then every command starts seconds later.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    check_cpp_library()
    if task == "demo":
        install_demo()
        hand_over(python("-m", "hp110_cli", "demo", *options))
    elif task == "test":
        setup()
        words = options or ("-n", "2", "--dist", "worksteal")
        # The tests read and write UTF-8, whatever the system's code page.
        hand_over(python("-m", "pytest", *words, PYTHONUTF8="1"))
    elif task in ("setup", "install") and not options:
        (setup if task == "setup" else install)()
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python may be given this file)
        sys.exit(f"hp110 needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
