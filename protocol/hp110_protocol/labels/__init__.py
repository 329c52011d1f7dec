"""Reads what a scanner types from a reel's label. docs/labels.md has the formats.

`reader.py` tells the formats apart, and is the place for a new one. `label.py` has the result.
"""

from hp110_protocol.labels.label import Label
from hp110_protocol.labels.reader import MAX_LABEL_CHARS, read_label

__all__ = ["MAX_LABEL_CHARS", "Label", "read_label"]
