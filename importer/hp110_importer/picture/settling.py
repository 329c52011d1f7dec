"""The form on the picture's page with which held rows are settled.

`settling.js` turns its answers into an overrides file and into rows for the parts list. It finds
the user's present overrides and the import's new parts in the form's `data-given`.
"""

import json
from collections.abc import Iterator, Sequence
from html import escape

from hp110_base.csv_text import spreadsheet_cell
from hp110_base.text import listed, printable, quoted
from hp110_importer.board.items import Fate, Need
from hp110_importer.board.questions import Question, questions
from hp110_importer.board.side import Side
from hp110_importer.outputs.listing import addition_rows
from hp110_importer.picture.drawing import as_text
from hp110_importer.refs import natural
from hp110_importer.settings.library import LibraryPackage
from hp110_importer.settings.overrides import OVERRIDES_FORMAT
from hp110_protocol.fields import MAX_NAME_CHARS

_PACKAGE = '<label>Package <select name="package"></select></label>'
_FIELDS = {
    Need.PACKAGE: _PACKAGE,
    Need.MACHINE: _PACKAGE,
    Need.VALUE: f'<label>Value <input name="value" maxlength="{MAX_NAME_CHARS}"></label>',
    Need.SIDE: (
        '<label>Side <select name="side"><option></option><option>top</option>'
        "<option>bottom</option></select></label>"
    ),
    Need.OFFSET: "".join(
        f'<label>To its centre along {axis}, mm <input name="{axis}" type="number" step="any" '
        'min="-1000" max="1000"></label>'
        for axis in "xy"
    ),
}
_SAVING = """<div class="saving">
<button type="button" id="save-overrides">Save the overrides</button>
<button type="button" id="save-parts">Save the new parts</button>
<p id="saved" aria-live="polite"></p></div>"""


def settling_form(side: Side, job: str) -> Iterator[str]:
    asked, held = questions(side), len(side.having(Fate.HELD))
    given = escape(json.dumps(_given(side, job, asked)))
    yield f'<div id="settling" data-given="{given}">'
    yield f"<h2>Held: {held:,}</h2>" if held else "<h2>No row is held</h2>"
    yield '<ul class="rows">'
    yield from (_question(question, index) for index, question in enumerate(asked))
    yield "</ul>"
    if proposals := [*_aliases(side), *_matches(side)]:
        yield '<div class="saving"><h2>These may share a reel</h2><ul class="rows">'
        yield from proposals
        yield "</ul></div>"
    yield f"{_SAVING}</div>"


def _given(side: Side, job: str, asked: Sequence[Question]) -> dict[str, object]:
    packages = side.settings.library.packages.values() if side.settings and asked else ()
    overrides = side.settings.overrides.as_written if side.settings else {}
    row_of = {addition.part: index for index, addition in enumerate(side.additions, 1)}
    return {
        "job": job,
        "overrides": {"format": OVERRIDES_FORMAT, **overrides},
        "packages": [[p.id, _label(p)] for p in sorted(packages, key=lambda p: natural(p.id))],
        "questions": [
            {
                "section": question.section,
                "name": question.name,
                "partRows": sorted({row_of[i.part] for i in question.items if i.part in row_of}),
            }
            for question in asked
        ],
        "aliases": _alias_pairs(side),
        "parts": [
            [spreadsheet_cell(printable(str(cell or ""))) for cell in row]
            for row in addition_rows(side.additions)
        ],
    }


def _label(package: LibraryPackage) -> str:
    size = package.up_to_mm or package.body_mm
    bound = "up to " if package.up_to_mm else ""
    return f"{package.id} ({bound}{size[0]:g} × {size[1]:g} mm)" if size else package.id


def _question(question: Question, index: int) -> str:
    refs = sorted((item.ref for item in question.items), key=natural)
    buttons = " ".join(
        f'<button type="button" class="ref-link">{as_text(r)}</button>' for r in refs
    )
    parts = dict.fromkeys(f"{i.row.value} {i.row.footprint}" for i in question.items)
    fields = dict.fromkeys(_FIELDS.get(need, "") for need in question.needs)
    # `fit = true` for a whole footprint would also place those of its rows that are marked.
    may_place = Need.DECISION in question.needs or Need.OFFSET in question.needs
    place = '<option value="true">Place it</option>' if may_place else ""
    fit = (
        f'<label>Decision <select name="fit"><option></option>{place}'
        '<option value="false">Leave it off</option></select></label>'
    )
    return (
        f"<li>{buttons} {as_text(listed(list(parts), 3))}<br>"
        f"<i>{as_text('; '.join(question.reasons[:3]))}</i>"
        f'<div class="answer" data-question="{index}">{"".join(fields)}{fit}</div></li>'
    )


def _alias_pairs(side: Side) -> list[tuple[str, str]]:
    return [(other, first) for first, *others in side.look_alikes for other in others]


def _aliases(side: Side) -> Iterator[str]:
    for index, (other, first) in enumerate(_alias_pairs(side)):
        yield _tick(f'data-alias="{index}"', f"On this board, {quoted(other)} is {quoted(first)}")


def _matches(side: Side) -> Iterator[str]:
    for index, addition in enumerate(side.additions, 1):
        if addition.same_as:
            text = f"In the parts list, {quoted(addition.part.id)} is {quoted(addition.same_as)}"
            yield _tick(f'data-match="{index}"', f"{text} ({addition.note})")


def _tick(attribute: str, text: str) -> str:
    return f'<li><label><input type="checkbox" {attribute}> {as_text(text)}</label></li>'
