"""Compile what the demo's job needs. Only the Makefile's COMPILER is installed by then."""

from pathlib import Path

import hp110_cli.demo
from hp110_cli.compiling import compiling_shown
from hp110_protocol.job_file import load_job
from hp110_scheduler.planning import warm_up

with compiling_shown():
    warm_up(load_job(Path(hp110_cli.demo.__file__).with_name("quad-stepper.json")))
