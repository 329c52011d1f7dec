"""The bill of materials (BOM): reading it, and joining it to the placements by ref.

`items.py` finds its line items, `entries.py` makes an entry for each of their refs, and `join.py`
fills the rows in from those. Throughout, `known` is the board's refs, case-folded.
"""
