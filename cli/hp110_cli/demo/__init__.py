"""A whole line in one process: a broker, the dashboard, and the machines. `line.py` is the way in.

A *station* is one machine: an emulator, a daemon and a touch screen.
"""
