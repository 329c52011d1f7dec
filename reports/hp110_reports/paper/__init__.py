"""The paper's experiments, run again: Tables 2 to 5, Figures 3 and 4. `study.py` is the way in."""
