import doctest

import pytest

import hp110
from tests.support.jobs import job_with
from tests.support.shared import ROOT

PAGE = ROOT / "docs" / "api.md"


def test_the_pages_examples_run_as_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        PAGE.read_text().replace("```", ""), {}, PAGE.name, str(PAGE), 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", hp110.__all__)
def test_every_public_name_is_documented(name):
    assert hasattr(hp110, name)
    assert f"`{name}" in PAGE.read_text()


def test_a_saved_job_loads_unchanged(tmp_path):
    job = job_with("R1", "R2")
    hp110.save_job(job, tmp_path / "job.json")
    assert hp110.load_job(str(tmp_path / "job.json")) == job


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(hp110.InputError, match="cannot be read"):
        hp110.load_job(tmp_path / "absent.json")
