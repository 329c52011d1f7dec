"""Deterministic simulation testing: a seed gives a whole shop's day. Start at `world.py`.

`designs.py` makes the jobs, `operator.py` acts on the status, `shop.py` keeps the physical truth,
and `audit.py` holds the journal against it.
"""
