"""Write docs/schemas/mqtt/ from the payload models: python scripts/mqtt_schemas.py"""

import json
from pathlib import Path

from pydantic import create_model

from hp110_protocol.payloads import TOPICS, Stamp
from hp110_protocol.topics import ROOT

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "schemas" / "mqtt"


def file_name(topic: str) -> str:
    return f"{topic.removesuffix('/+').rpartition('/')[2]}.json"


def schemas() -> dict[str, str]:
    """The text of each file, by its name."""
    files = {}
    for topic, model in TOPICS.items():
        stamped = create_model(model.__name__, __base__=(model, Stamp), __doc__=model.__doc__)
        schema = {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            "$comment": f"The payload of {ROOT}/<line>/<name>/{topic.replace('+', '<id>')}",
            **stamped.model_json_schema(mode="serialization"),
        }
        files[file_name(topic)] = json.dumps(schema, indent=2, ensure_ascii=False) + "\n"
    return files


if __name__ == "__main__":
    for old in FOLDER.glob("*.json"):
        old.unlink()
    for name, text in schemas().items():
        (FOLDER / name).write_text(text, "utf-8")
