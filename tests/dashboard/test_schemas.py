import runpy

from hp110_protocol.payloads import TOPICS
from tests.support.shared import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "mqtt_schemas.py"))


def test_the_schemas_have_not_drifted_from_the_models():
    stored = {path.name: path.read_text("utf-8") for path in SCRIPT["FOLDER"].iterdir()}
    assert stored == SCRIPT["schemas"](), "run: python scripts/mqtt_schemas.py"


def test_the_manual_has_every_topic_with_its_schema_and_keys():
    rows = (ROOT / "docs" / "mqtt.md").read_text("utf-8").splitlines()
    for topic, model in TOPICS.items():
        row = next(row for row in rows if f"(schemas/mqtt/{SCRIPT['file_name'](topic)})" in row)
        assert f"`{topic.replace('+', '<id>')}`" in row
        assert [key for key in model.model_fields if f"`{key}`" not in row] == []
