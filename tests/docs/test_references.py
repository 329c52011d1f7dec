import json
import re
import runpy

import jsonschema
import pytest
import typer.main

from hp110_cli.main import build_app
from hp110_daemon.settings import Settings
from hp110_protocol.job import Job
from hp110_protocol.job_file import parse_job
from hp110_protocol.payloads import TOPICS
from tests.support.shared import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "references.py"))
DOCS = ROOT / "docs"


def page(name):
    return (DOCS / name).read_text("utf-8")


def test_the_references_have_not_drifted_from_the_models():
    names = [
        "settings.md",
        *(path.relative_to(DOCS).as_posix() for path in DOCS.glob("schemas/**/*.json")),
    ]
    stored = {name: page(name) for name in names}
    assert stored == SCRIPT["references"](), "run: python scripts/references.py"


def test_the_manual_has_every_topic_with_its_schema_and_keys():
    rows = page("mqtt.md").splitlines()
    for topic, model in TOPICS.items():
        row = next(row for row in rows if f"({SCRIPT['schema_name'](topic)})" in row)
        assert f"`{topic.replace('+', '<id>')}`" in row
        assert [key for key in model.model_fields if f"`{key}`" not in row] == []


def test_every_setting_has_a_flag_that_shows_its_default():
    flags = {
        flag.name: flag for flag in typer.main.get_command(build_app()).commands["serve"].params
    }
    assert flags.keys() - {"config"} == Settings.model_fields.keys() - {"format"}
    for key, field in Settings.model_fields.items():
        if key in flags and type(field.default) in (str, int, float):
            assert type(field.default)(flags[key].show_default) == field.default


def test_the_job_page_has_every_key():
    schema = Job.model_json_schema()
    keys = {
        key for part in (schema, *schema["$defs"].values()) for key in part.get("properties", ())
    }
    assert keys - set(re.findall(r"`(\w+)\??`", page("job-format.md"))) == set()


@pytest.mark.parametrize(
    "text",
    [
        re.search(r"```json\n(.*?)```", page("job-format.md"), re.S)[1],
        (ROOT / "examples" / "quad-stepper.json").read_text("utf-8"),
    ],
    ids=["page", "example"],
)
def test_the_sample_jobs_load_and_fit_the_schema(text):
    assert parse_job(text.encode()).placements
    jsonschema.validate(json.loads(text), json.loads(page("schemas/job.json")))
