"""Checks of whether this PC is ready to run the daemon. Nothing here moves the machine.

Start at `examination.py`, which runs the checks in order.
"""
