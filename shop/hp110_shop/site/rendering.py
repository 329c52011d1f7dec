"""Filling in the pages' templates. Jinja escapes every value."""

from datetime import datetime
from pathlib import Path
from urllib.parse import urlencode

from aiohttp import web
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from hp110_base.text import counted, listed, printable
from hp110_daemon.journal.reader import from_ms
from hp110_shop.access import Person
from hp110_shop.questions.build_record import as_ranges

PERSON = web.RequestKey("person", Person)


def link(path: str, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given, errors='replace')}" if given else path


def _local(time: datetime | int | None) -> str:
    if not time:
        return ""
    return f"{(from_ms(time) if isinstance(time, int) else time).astimezone():%Y-%m-%d %H:%M}"


def _shown(value: object) -> object:
    """Spell out the characters in users' text that would hide or turn the text around them."""
    return "" if value is None else printable(value) if type(value) is str else value


_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=_shown,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals["link"] = link
_TEMPLATES.filters |= {
    "local": _local,
    "as_ranges": as_ranges,
    "counted": counted,
    "listed": listed,
    "number": lambda count: "?" if count is None else f"{count:,}",
    "percent": lambda share: "–" if share is None else f"{100 * share:.1f} %",
}


def page(request: web.Request, template: str, status: int = 200, **values: object) -> web.Response:
    """Fill in a template. It can ask `may(ROLE)`, so as to show only the forms that would work."""
    person = request.get(PERSON)
    common: dict[str, object] = {"person": person, "path": request.path, "query": request.query}
    common["may"] = person.acts_as if person else lambda _: False
    text = _TEMPLATES.get_template(template).render(common | values)
    return web.Response(text=text, status=status, content_type="text/html")
