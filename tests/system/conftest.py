import pytest

from hp110_cli.demo.line import EXAMPLE_JOB
from hp110_protocol.job_file import load_job
from tests.support.line import Line


@pytest.fixture
def line(tmp_path):
    with Line(tmp_path) as line:
        yield line


@pytest.fixture(scope="session")
def example():
    return load_job(EXAMPLE_JOB)
