"""Production over a shift or any dates: output, OEE, lost time, use and waste.

`production.py` works out the figures that `figures.py` defines, and `rendering.py` prints them.
"""
