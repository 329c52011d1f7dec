"""What people and dashboards are told. Start at `snapshot.py`, which gathers it all.

All of it is derived from the state, and none of it decides what the machine does.
"""
