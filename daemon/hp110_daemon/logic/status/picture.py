"""A board as a page draws it: where its parts go, which are on it, and where they came from."""

import base64
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice

from hp110_daemon.logic.ledger.board import Board
from hp110_protocol import payloads as p


class Pictures:
    """Makes the topics from which a page draws a board.

    It keeps `layout` and `sources`, since making either goes through the whole job.
    """

    _layout: p.Layout | None = None
    _sources: "_SourceIndex | None" = None

    def topics(self, board: Board, skipped: list[str]) -> dict[str, p.Payload]:
        if self._layout is None or self._layout.job_hash != board.record.job_hash:
            self._layout = _layout(board)
        index = self._sources
        if index is None or (index.board, index.surprises) != (board, board.surprises):
            index = self._sources = _SourceIndex(board)
        # Sources first, so that whoever sees a part as placed can ask where it came from.
        progress = _progress(board, skipped)
        return {"layout": self._layout, "sources": index.sources(), "progress": progress}


def _layout(board: Board) -> p.Layout:
    placements = board.job.placements
    numbers = {part: number for number, part in enumerate(board.per_board)}
    circuits = [placement.circuit for placement in placements]
    return p.Layout(
        job_hash=board.record.job_hash,
        side=board.job.side,
        refs=[placement.ref for placement in placements],
        parts=[numbers[placement.part] for placement in placements],
        part_names=list(numbers),
        circuits=circuits if any(circuits) else [],
        x_mm=[placement.x_mm for placement in placements],
        y_mm=[placement.y_mm for placement in placements],
        rotation_deg=[placement.rotation_deg for placement in placements],
    )


def _progress(board: Board, skipped: list[str]) -> p.Progress:
    def bitmap(refs: Iterable[str]) -> str:
        bits = bytearray(len(board.on_board_bits))
        for n in (board.index[ref] for ref in refs if ref in board.index):
            bits[n // 8] |= 1 << n % 8
        return base64.b64encode(bits).decode()

    return p.Progress(
        board=board.id,
        job_hash=board.record.job_hash,
        placed=base64.b64encode(board.on_board_bits).decode(),
        unknown=bitmap(board.unknown),
        skipped=bitmap(skipped),
    )


class _SourceIndex:
    """A board's placements by the feeder and lots of their parts.

    It reads each mark only once, since without a surprise the ledger only grows at its end.
    """

    def __init__(self, board: Board) -> None:
        self.board, self.surprises = board, board.surprises
        self._read = 0
        self._by_part: dict[str, dict[tuple[str | None, ...], list[int]]] = defaultdict(dict)

    def sources(self) -> p.Sources:
        """Return the payload. A part's first source lists no placements, so it seldom changes."""
        board = self.board
        for ref, mark in islice(board.marks.items(), self._read, None):
            if ref in board.on_board:
                source = (mark.feeder, mark.lot, *mark.other_lots)
                self._by_part[board.part_of[ref]].setdefault(source, []).append(board.index[ref])
        self._read = len(board.marks)
        sources = [
            p.Source(
                part=part,
                feeder=feeder,
                lots=list(filter(None, lots)),
                placements=placements if rank else None,
            )
            for part, found in self._by_part.items()
            for rank, ((feeder, *lots), placements) in enumerate(found.items())
        ]
        return p.Sources(board=board.id, job_hash=board.record.job_hash, sources=sources)
