"""Reels and nozzles: counts, lots, scans, floor life and failed picks. Start at `reel.py`.

A *feeder* is a job's name for a reel, and another job may give that name to another reel. So a
reel is known by its part and its *place* on the machine, and has a number of its own.
"""
