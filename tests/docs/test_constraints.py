import platform
import runpy
import subprocess
import sys
import tomllib
from importlib.metadata import distributions, packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from tests.support.shared import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LINES = (ROOT / "constraints.txt").read_text().splitlines()
PINS = [Requirement(line) for line in LINES if not line.startswith("#")]


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14", "3.15"])
def test_each_library_has_one_tested_version_that_the_project_allows(python):
    extras = [each for group in PROJECT["optional-dependencies"].values() for each in group]
    pins = [
        pin for pin in PINS if not pin.marker or pin.marker.evaluate({"python_version": python})
    ]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        if wanted.name != PROJECT["name"]:
            (pin,) = (pin for pin in pins if pin.name == canonicalize_name(wanted.name))
            assert not pin.url and str(pin.specifier).removeprefix("==") in wanted.specifier


def test_the_tested_versions_accept_debians_python():
    oldest = "3.11.2" if sys.version_info < (3, 12) else platform.python_version()
    pinned = {pin.name for pin in PINS}
    refusing = [
        each.name
        for each in distributions()
        if canonicalize_name(each.name) in pinned
        and oldest not in SpecifierSet(each.metadata.get("Requires-Python", ""))
    ]
    assert refusing == []


def test_the_demo_is_compiled_with_only_the_libraries_that_are_installed_first():
    first = runpy.run_path(str(ROOT / "scripts/run.py"))["COMPILER"]
    # Numba brings NumPy.
    later = {Requirement(each).name for each in PROJECT["dependencies"]} - {*first, "numpy"}
    hidden = [
        module
        for module, owners in packages_distributions().items()
        if later & set(map(canonicalize_name, owners))
    ]
    assert "aiohttp" in hidden
    code = (
        f"import runpy, sys; sys.modules.update(dict.fromkeys({hidden}));"
        "sys.argv[1:] = ['search']; runpy.run_path('scripts/compile_demo.py')"
    )
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
