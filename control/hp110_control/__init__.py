"""The operator socket, through which `hp110 ctl` and the touch screen reach the daemon.

Start at `requests.py`, which has all that crosses it.
"""
