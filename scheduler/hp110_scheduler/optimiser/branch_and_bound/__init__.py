"""Branch and bound over the stops that a walk may have. `branching.py` is the way in."""
