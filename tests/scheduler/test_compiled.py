"""The compiled code's cache, the first run, and the kernels with every index checked."""

import os
import subprocess
import sys

import pytest

from tests.support.shared import ROOT

KERNELS = """
from hp110_scheduler.jit.kernels import entry
from helper import OFFSET, doubled

@entry
def answer(x):
    return doubled(x) + OFFSET

def run():
    answer(1)
"""
HELPER = """
from hp110_scheduler.jit.kernels import kernel
OFFSET = 2

@kernel
def doubled(x):
    return 2 * x
"""
PROGRAM = """
import kernels
from hp110_scheduler.jit.compiling import WarmUp, prepare, watched
shares = []
with watched(shares.append):
    prepare([WarmUp(kernels.run, (kernels,))])
compiled_here = bool(kernels.answer.dispatcher.stats.cache_misses)
print(kernels.answer(20), [round(share, 1) for share in shares], compiled_here)
"""
COMPILED, LOADED = "[0.0, 0.3, 0.7, 1.0] False", "[] False"


def python(program, **variables):
    command, env = [sys.executable, "-B", "-c", program], os.environ | variables
    done = subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture
def start(tmp_path):
    """Runs a program with two small kernels, and a cache of its own that is filled."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "helper.py").write_text(HELPER)
    places = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert python(PROGRAM, **places) == f"42 {COMPILED}"
    return lambda: python(PROGRAM, PYTHONDONTWRITEBYTECODE="1", **places)


def test_a_damaged_cache_is_compiled_again(start, tmp_path):
    def zeroed(data):
        return data[: len(data) // 4] + bytes(len(data) // 2) + data[len(data) * 3 // 4 :]

    for suffix, damage in ((".nbi", lambda data: b""), (".nbc", zeroed)):
        (path,) = tmp_path.glob(f"cache/*/*{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert start() == f"42 {COMPILED}"
    assert start() == f"42 {LOADED}"


def test_a_change_in_another_file_compiles_again_and_leaves_no_old_files(start, tmp_path):
    (tmp_path / "helper.py").write_text(HELPER.replace("2 * x", "x + x + x"))
    assert start() == f"62 {COMPILED}"
    assert len(list(tmp_path.glob("cache/*/*"))) == 3


def test_a_job_without_motion_loads_none_of_its_kernels():
    program = """
import hp110
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.travel.kernels.annealing import anneal
hp110.plan(generate("small"))
print(anneal.dispatcher.signatures)
"""
    assert python(program) == "[]"


def test_no_kernel_reads_or_writes_out_of_bounds():
    """Run as plain Python, where NumPy checks every index. Compiled, nothing does."""
    program = """
from random import Random
import numpy as np
from hp110_scheduler.planning import plan
from tests.support.heads import on_any_head
from tests.support.jobs import random_head, random_job, random_motion
from tests.support.shared import judge
np.seterr(over="ignore")
for seed in range(20):
    rng = Random(seed)
    job = random_job(rng, placements=25, parts=7, nozzles=4)
    job = random_head(rng, job) if seed % 4 == 0 else job
    job = random_motion(rng, job) if seed % 2 else job
    judge(job, plan(job, iterations=60 if seed % 2 else 150))
for seed in range(16):
    rng = Random(seed)
    job = on_any_head(rng, random_job(rng, placements=40, parts=7, nozzles=4), 1 + seed % 8)
    judge(job, plan(job, iterations=40))
"""
    python(program, NUMBA_DISABLE_JIT="1")
