"""Splits tables whose columns are separated by spaces, although cells may hold spaces too.

Slicing by position fails on edited files, and splitting fails on `100 / 1/2W`. So each line's
numbers and side are found first, and the words between them go to the text columns. Positions
decide only if that leaves several ways.

A *run* is one column of ref, number or side, or several text columns side by side. A line's *kinds*
are a letter for each of its words, which says whether it is a number, a side or text.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence

from hp110_base.errors import InputError
from hp110_importer.sheets.columns import NUMBER_ROLES, Columns
from hp110_importer.sheets.numbers import is_number
from hp110_importer.sheets.sheet import Record, Sheet
from hp110_importer.sheets.vocabulary import side_named
from hp110_importer.sheets.words import MAX_WORDS, Word, is_padded, words_of

_MAX_WAYS = 16
_SAMPLE_LINES = 50
_ALIGNED_SHARE = 0.8
_NUMBER, _SIDE, _REF, _TEXT = "nsrt"
_ALL_ONES = str.maketrans("023456789", "111111111")
_KINDS = dict.fromkeys(NUMBER_ROLES, _NUMBER) | {"side": _SIDE, "ref": _REF}

Cuts = tuple[int, ...]
"""The index of the first word in each run of columns, followed by the number of words."""


def _kinds(words: Sequence[Word]) -> str:
    return "".join(_kind(word.text.translate(_ALL_ONES)) for word in words)


@functools.lru_cache(maxsize=4096)
def _kind(word: str) -> str:
    word = word.strip('"')
    return _NUMBER if is_number(word) else _SIDE if side_named(word) else _TEXT


class SpacedTable:
    """Splits the lines under one header."""

    def __init__(self, sheet: Sheet, header_line: int, headers: list[Word], columns: Columns):
        self._sheet, self._header_line, self._headers = sheet, header_line, headers
        roles = {indices[0]: role for role, indices in columns.items()}
        # These columns may hold spaces. The likeliest comes first.
        self._wordy = [
            columns[r][0] for r in ("ref", "description", "value", "name") if r in columns
        ]
        # A BOM's refs are a list with spaces, and it has no numbers to find its columns by.
        self._is_bom = "x" not in columns
        self._runs: list[tuple[str, list[int]]] = []
        for index in range(len(headers)):
            kind = _TEXT if self._is_bom else _KINDS.get(roles.get(index, ""), _TEXT)
            if kind == _TEXT and self._runs and self._runs[-1][0] == _TEXT:
                self._runs[-1][1].append(index)
            else:
                self._runs.append((kind, [index]))
        self._ways = functools.cache(self._find_ways)
        sample = map(words_of, sheet.lines[header_line : header_line + _SAMPLE_LINES])
        fits = [
            is_padded(words) and any(self._lines_up(cuts, words) for cuts in ways)
            for words in sample
            if words and (ways := self._ways(_kinds(words)))
        ]
        self._aligned = sum(fits) >= _ALIGNED_SHARE * len(fits)
        """Most lines are padded so that their numbers stand under their headers."""

    def records(self) -> Iterator[Record]:
        """Yield each line's cells.

        A line that does not fit the columns comes back whole, for the caller to judge.
        """
        # Lines that differ only in their digits are cut alike, which spares most of the work.
        known: dict[str, list[slice]] = {}
        start = self._header_line
        for number, line in enumerate(map(str.expandtabs, self._sheet.lines[start:]), start + 1):
            if line.strip():
                if (shape := line.translate(_ALL_ONES)) not in known:
                    known[shape] = self._slices(self._with_whole_ref(words_of(line)), number)
                yield number, [line[piece] for piece in known[shape]]

    def _with_whole_ref(self, words: list[Word]) -> list[Word]:
        """Return the words with exactly one for the ref, even if that is blank or has a space."""
        if self._runs[0][0] != _REF or self._runs[1][0] != _TEXT:
            return words
        second = self._headers[1].start
        if words[0].start == second:
            return [Word("", 0, 0), *words]
        size = sum(word.end < second for word in words) if self._aligned else 1
        if size > 1 and not is_padded(words[:size]) and any(w.start == second for w in words):
            return [words[0]._replace(end=words[size - 1].end), *words[size:]]
        return words

    def _slices(self, words: list[Word], number: int) -> list[slice]:
        ways = () if words[0].text.startswith("#") else self._ways(_kinds(words))
        if not ways:
            return [slice(words[0].start, words[-1].end)]
        cuts = self._choose(ways, words, number)
        return [
            _slice(group)
            for start, end, (_, run) in zip(cuts, cuts[1:], self._runs, strict=False)
            for group in self._share(words[start:end], run)
        ]

    def _find_ways(self, kinds: str) -> tuple[Cuts, ...]:
        if self._is_bom:
            return ((0, len(kinds)),)
        if len(kinds) > MAX_WORDS:
            return ()
        return self._match(kinds, _SIDE) or self._match(kinds, _SIDE + _TEXT + _NUMBER)

    def _match(self, kinds: str, sides: str) -> tuple[Cuts, ...]:
        """Return the ways to deal the words to the runs.

        `sides` are the kinds that may be a side.
        """
        # Dynamic programming: for each count of words, the ways in which the runs so far use them.
        partial: dict[int, list[Cuts]] = {0: [(0,)]}
        for kind, _ in self._runs:
            allowed = {_NUMBER: _NUMBER, _SIDE: sides}.get(kind, kinds)
            extended: dict[int, list[Cuts]] = {}
            for start, ways in partial.items():
                ends: Sequence[int] = range(start, len(kinds) + 1)
                if kind != _TEXT:
                    ends = [start + 1] if start < len(kinds) and kinds[start] in allowed else []
                for end in ends:
                    found = extended.setdefault(end, [])
                    found += [(*cuts, end) for cuts in ways[: _MAX_WAYS - len(found)]]
            partial = extended
        return tuple(partial.get(len(kinds), ()))

    def _lines_up(self, cuts: Cuts, words: list[Word]) -> bool:
        return all(
            words[cut].start <= header.end and header.start <= words[cut].end
            for cut, (kind, (index, *_)) in zip(cuts, self._runs, strict=False)
            if kind == _NUMBER and (header := self._headers[index])
        )

    def _choose(self, ways: Sequence[Cuts], words: list[Word], number: int) -> Cuts:
        if self._aligned and len(ways) > 1:
            ways = [cuts for cuts in ways if self._lines_up(cuts, words)] or ways
        if len(ways) > 1:
            ways = list(filter(self._has_one_word_each, ways))
        if len(ways) != 1:
            raise InputError(
                f"{self._sheet.name}, line {number}: its words fit the columns in several ways; "
                "put quotes around the cells that hold spaces, or export the file as CSV"
            )
        return ways[0]

    def _has_one_word_each(self, cuts: Cuts) -> bool:
        """Say whether every column before the last run gets one word.

        Only the last columns are left blank without a mark.
        """
        spans = zip(itertools.pairwise(cuts), self._runs[:-1], strict=False)
        return all(end - start == len(run) for (start, end), (_, run) in spans)

    def _share(self, words: list[Word], run: list[int]) -> list[list[Word]]:
        """Deal words to neighbouring columns: by wide gaps, else by position, else by count."""
        if len(run) == 1:
            return [words]
        groups: list[list[Word]] = []
        for word in words:
            if groups and word.start - groups[-1][-1].end == 1:
                groups[-1].append(word)
            else:
                groups.append([word])
        if len(groups) == len(run):
            return groups
        if self._aligned and len(groups) == 1 and self._fills_only_first(words, run):
            return [words, *([] for _ in run[1:])]
        if len(words) == len(run) and (len(groups) == 1 or not self._is_bom):
            return [[word] for word in words]
        return self._by_position(words, run) or self._by_count(words, run)

    def _fills_only_first(self, words: list[Word], run: list[int]) -> bool:
        """Say whether the words all belong to the run's first column.

        This is trusted only in the last run, because old KiCad's Package header stands well to the
        right of its cells.
        """
        first, second = (self._headers[index] for index in run[:2])
        within = words[0].start == first.start and words[-1].end < second.start
        return within and run is self._runs[-1][1]

    def _by_position(self, words: list[Word], run: list[int]) -> list[list[Word]] | None:
        starts = [self._headers[index].start for index in run]
        exact = any(word.start in starts[1:] for word in words)
        if not self._aligned or not (exact or len(words) < len(run)):
            return None
        groups: list[list[Word]] = [[] for _ in run]
        slack = 1 if exact else 4
        for word in words:
            groups[sum(start <= word.start + slack for start in starts[1:])].append(word)
        return groups

    def _by_count(self, words: list[Word], run: list[int]) -> list[list[Word]]:
        """Deal one word to each column.

        The column that is most likely to hold spaces takes any surplus, or goes blank.
        """
        wordy = run.index(next((index for index in self._wordy if index in run), run[-1]))
        sizes = [1] * len(run)
        sizes[wordy] = max(0, len(words) - len(run) + 1)
        remaining = iter(words)
        return [list(itertools.islice(remaining, size)) for size in sizes]


def _slice(words: list[Word]) -> slice:
    """Return where the words stand in their line, without the quotes around a single one."""
    if not words:
        return slice(0)
    text = words[0].text
    quotes = int(len(words) == 1 and len(text) > 1 and text[0] == text[-1] == '"')
    return slice(words[0].start + quotes, words[-1].end - quotes)
