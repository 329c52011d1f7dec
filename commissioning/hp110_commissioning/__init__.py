"""Checks for a new installation, a folder for each command: `doctor`, `conform` and `calibrate`.

The first two reach a controller through `probe.py`, a daemon's end of the link that can misbehave
on purpose. It is built on `port.py` and `plain_channel.py`.
"""
