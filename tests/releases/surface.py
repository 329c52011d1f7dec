"""Everything that a program may rely on by name, one line each."""

import inspect
import re

import typer.main
from pydantic import BaseModel

import hp110
from hp110_cli.main import build_app
from hp110_control.requests import Status
from hp110_daemon.journal.trace import TracedBoard
from hp110_daemon.settings import Settings
from hp110_daemon.shop import messages
from hp110_protocol.link.codec import MESSAGE_TYPES
from hp110_protocol.payloads import TOPICS
from hp110_shop.site import api
from tests.support.shared import ROOT


def _commands(command, path="hp110"):
    yield f"command {path}"
    for parameter in command.params:
        if parameter.param_type_name == "option":
            yield from (f"command {path} {flag}" for flag in parameter.opts)
    for name, child in getattr(command, "commands", {}).items():
        yield from _commands(child, f"{path} {name}")


def _is_model(thing):
    return inspect.isclass(thing) and issubclass(thing, BaseModel)


def _api():
    for name in hp110.__all__:
        thing = getattr(hp110, name)
        yield f"api {name}"
        if inspect.isfunction(thing):
            for position, parameter in enumerate(inspect.signature(thing).parameters.values()):
                place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
                yield f"api {name}({parameter.name}, {place})"
        elif _is_model(thing):
            properties = [key for key, value in vars(thing).items() if isinstance(value, property)]
            yield from (f"api {name}.{key}" for key in [*thing.model_fields, *properties])


def surface():
    models = {"setting": Settings, "status": Status, "trace": TracedBoard}
    models |= {f"topic {topic}": model for topic, model in TOPICS.items()}
    shop_messages = (m for m in vars(messages).values() if _is_model(m) and m is not BaseModel)
    models |= {f"shop {message.__name__}": message for message in shop_messages}
    # The dashboard's own tests hold its page true to its routes and metrics.
    page = (ROOT / "docs" / "dashboard.md").read_text("utf-8")
    return {
        *_commands(typer.main.get_command(build_app())),
        *_api(),
        *(f"{name} {key}" for name, model in models.items() for key in model.model_fields),
        *(f"message {name} {key}" for name, m in MESSAGE_TYPES.items() for key in m.wire_keys()),
        *(f"route {route}" for route in re.findall(r"^\| `(/\w*)`", page, re.M)),
        *(f"shop route {route.method} {route.path}" for route in api.routes),
        *(f"metric {name}" for name in re.findall(r"`(hp110_\w+)`", page)),
    }
