"""The side as the machine sees it: a drawing at true size, and a page to sign it off from.

`shapes.py` gives each row a body, `labels.py` finds room for its ref, and `drawing.py` makes SVG of
both. `page.py` wraps that in a page, which `tiles.py` divides into sheets of paper for printing.
"""
