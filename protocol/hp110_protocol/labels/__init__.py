"""Reads what a scanner types from a reel's label. docs/labels.md has the formats.

`reader.py` tells the formats apart, and is the place for a new one. `label.py` has the result,
`matching.py` holds it against a part's numbers, and `own.py` has the shop's own labels.
"""

from hp110_protocol.labels.label import Label
from hp110_protocol.labels.matching import Match, match, number_key
from hp110_protocol.labels.own import new_reel_id, own_label, own_tag
from hp110_protocol.labels.reader import MAX_LABEL_CHARS, read_field, read_label, without_symbology

__all__ = [
    "MAX_LABEL_CHARS",
    "Label",
    "Match",
    "match",
    "new_reel_id",
    "number_key",
    "own_label",
    "own_tag",
    "read_field",
    "read_label",
    "without_symbology",
]
