"""The paper's experiments, run again: Tables 2 to 5 and Figures 3 and 4."""
