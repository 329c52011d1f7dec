"""Finds the few rows that stand out in a column whose meaning is not known.

No list of words for "do not place" is ever complete, because BOMs come in every language. But such
a word has a typical shape in any language: its column is blank or alike on most rows, and says
something else on a few. Those few need a person's look.

A column that answers "no" on most rows is the exception. Its header may ask "fit it?" as well as
"leave it off?", so every row needs a look until the user says what the column means.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from hp110_base.text import quoted
from hp110_importer.marks import FITTED, NO, YES, is_mounting_style, remark_marks_unfitted
from hp110_importer.sheets.columns import Columns, first_filled, key
from hp110_importer.traits import header_use, is_understood
from hp110_importer.values import is_placeholder

_MOST_ODD_SHARE = 0.4
_LEAST_HALVED_ROWS = 4
_SAYS_NOTHING_ODD = YES | {""}
# `Fitting` does not act on these words, but they show that a column answers a question.
_OTHER_YES = {"oui", "sí", "sì", "sim", "tak", "kyllä", "ano", "igen", "да", "是", "はい", "○"}
_OTHER_NO = {"nie", "ei", "ne", "nee", "nej", "nei", "nem", "não", "нет", "いいえ", "×"}
_ANY_YES, _ANY_NO = YES | FITTED | _OTHER_YES, NO | _OTHER_NO
# A part that has more rare fields than this brought them along from its library.
_MOST_OWN_FIELDS = 2


class OddCells:
    """Knows which texts stand out in each column of one table, and gives the doubt about a row."""

    def __init__(
        self,
        columns: Columns,
        names: Sequence[str],
        rows: Sequence[list[str]],
        ignored: Collection[str],
        *,
        are_fields: bool,
    ) -> None:
        """Find the odd texts. `are_fields` says that the columns are a board's component fields."""
        self._names, self._columns, self._are_fields = names, columns, are_fields
        claimed = {index for indices in columns.values() for index in indices}
        uses = {i: header_use(name) for i, name in enumerate(names) if i not in claimed}
        self._unknown = {index for index, use in uses.items() if use is None}
        notes = [index for index, use in uses.items() if use == "note"]
        watched = [*columns.get("fit", []), *notes, *columns.get("value", [])[1:]]
        skipped = set(map(key, ignored))
        self._mostly_no: set[int] = set()
        self._odd = {
            index: found
            for index in [*watched, *sorted(self._unknown)]
            if key(names[index]) not in skipped and (found := self._odd_texts(index, rows))
        }
        self._from_library = self._library_fields(rows) if are_fields else set()

    def _odd_texts(self, index: int, rows: Sequence[list[str]]) -> set[str]:
        """Return the column's texts that stand out, as `_plain` spells them."""
        counts: Counter[str] = Counter()
        is_value = index in self._columns.get("value", [])
        for cell, count in Counter(cells[index] for cells in rows).items():
            cell = "" if is_value and is_placeholder(cell) else cell
            counts[_plain(cell)] += count
        if not counts:
            return set()
        if "0" in counts and self._counts_refs(index, rows):
            return {"0"}
        usual = max(counts, key=lambda text: (counts[text], text in _SAYS_NOTHING_ODD))
        odd, share = counts.keys() - {usual}, 1 - counts[usual] / len(rows)
        if index in self._columns.get("fit", []):
            if index in self._columns.get("variant", []):
                # The choice of a variant settles the cells that name one.
                odd = {text for text in odd if not text.startswith(("+", "-", "!"))}
                usual = "" if usual.startswith(("+", "-", "!")) else usual
            return self._odd_answers(usual, odd, share)
        if not is_value and self._answers_yes_or_no(set(counts)):
            noes = sum(counts[text] for text in counts.keys() & _ANY_NO)
            if usual not in _ANY_NO and noes <= len(rows) / 2:
                return odd
            if counts.keys() <= _ANY_NO:
                return set()  # every row gives the same answer
            self._mostly_no.add(index)
            return set(counts)
        # A mark beside blanks, or a no beside a yes, stands out even on half of the rows.
        is_mark = len(odd) == 1 and counts.keys() & _SAYS_NOTHING_ODD == {usual}
        is_mark = is_mark and len(rows) >= _LEAST_HALVED_ROWS
        if share > (0.5 if is_mark and not self._are_fields else _MOST_ODD_SHARE):
            return set()
        if counts.keys() <= {"", "0", "1"}:
            return odd
        if self._are_fields and index in self._unknown:
            # Most of a board's fields are parameters, and these nearly all have a digit.
            odd = {text for text in odd if not any(map(str.isdigit, text or usual))}
        return {text for text in odd if not is_understood(text or usual)}

    def _answers_yes_or_no(self, texts: set[str]) -> bool:
        """Say whether a column answers a question. Then it counts however its rows divide."""
        # On a board, a blank only shows that a part's library lacks the field.
        is_asked = not self._are_fields or bool(texts & _ANY_YES)
        return is_asked and bool(texts & _ANY_NO) and texts <= _ANY_YES | _ANY_NO | {""}

    def _odd_answers(self, usual: str, odd: set[str], share: float) -> set[str]:
        """Return the texts in doubt under a header that asks whether a part is fitted."""
        is_word = usual and not _is_known_answer(usual) and not remark_marks_unfitted(usual)
        # `Fitting` judges the words that it knows, and a blank among ticks.
        unknown = {text for text in odd if text and not _is_known_answer(text)}
        if usual in _OTHER_NO:
            return (unknown - _OTHER_YES) | {usual}
        if is_word and unknown and share > _MOST_ODD_SHARE:
            return unknown | {usual}  # nothing shows which of the words means yes
        blanks = odd & {""} if (is_word or usual in FITTED) and not self._are_fields else set()
        return unknown | (blanks if share <= _MOST_ODD_SHARE else set())

    def _counts_refs(self, index: int, rows: Sequence[list[str]]) -> bool:
        """Say whether the column is a quantity, because it gives most lines' number of refs."""
        refs = (first_filled(cells, self._columns.get("ref", [])) for cells in rows)
        counted = (str(len(re.findall(r"[^\s,;]+", text))) for text in refs)
        right = sum(cells[index] == count for cells, count in zip(rows, counted, strict=True))
        return right > max(1, sum(cells[index] != "0" for cells in rows) * (1 - _MOST_ODD_SHARE))

    def _library_fields(self, rows: Sequence[list[str]]) -> set[tuple[tuple[str, str], int]]:
        """Return each part with its unknown fields, where these look like a library's parameters.

        Such parameters come in bunches, and are the same on every component of that part.
        """
        watched = self._unknown & self._odd.keys()
        usual = {i: Counter(c[i] for c in rows).most_common(1)[0][0] for i in self._unknown if rows}
        by_part: defaultdict[tuple[str, str], list[list[str]]] = defaultdict(list)
        for cells in rows if watched else ():
            by_part[self._part(cells)].append(cells)
        found = set()
        for part, alike in by_part.items():
            own = sum(alike[0][index] not in ("", usual[index]) for index in self._unknown)
            shared = [index for index in watched if len({cells[index] for cells in alike}) == 1]
            # A field that a part's library lacks is blank, which says nothing either.
            found |= {(part, i) for i in shared if own > _MOST_OWN_FIELDS or not alike[0][i]}
        return found

    def _part(self, cells: Sequence[str]) -> tuple[str, str]:
        value, footprint = (self._columns.get(role, []) for role in ("value", "footprint"))
        return first_filled(cells, value), first_filled(cells, footprint)

    def doubt(self, cells: Sequence[str]) -> str:
        """Return why the row needs a look, or an empty text if it needs none."""
        for index, odd in self._odd.items():
            if _plain(cells[index]) not in odd or remark_marks_unfitted(cells[index]):
                continue
            if (self._part(cells), index) not in self._from_library:
                return self._reason(index, cells[index])
        return ""

    def _reason(self, index: int, cell: str) -> str:
        said = quoted(cell) if _plain(cell) else "nothing"
        header = quoted(self._names[index] or f"column {index + 1}")
        if index in self._mostly_no:
            way_out = "give that column the role fit or dnp with --bom-columns or --columns"
            if self._are_fields:
                way_out = "rename that field to Fitted or DNP"
            return (
                f"most rows say no under {header}, so either answer may mean do not place; "
                f"{way_out}, or give --ignore-column"
            )
        if _plain(cell) in _OTHER_NO and index in self._columns.get("fit", []):
            return f"it says {said} under {header}, which may mean do not place"
        return (
            f"unlike most rows, it says {said} under {header}, which may mean do not place; if "
            "that column does not matter, give --ignore-column"
        )


def _plain(cell: str) -> str:
    # A single letter, a star and `n/a` say nothing as a part's value, but they may as a mark.
    is_blank = is_placeholder(cell) and cell.isascii() and not re.search(r"[A-Za-z*!]", cell)
    return "" if is_blank else " ".join(cell.casefold().split())


def _is_known_answer(text: str) -> bool:
    return text in YES | NO | FITTED or is_mounting_style(text)
