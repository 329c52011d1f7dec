"""Reels and nozzles: counts, lots, scans, floor life and failed picks."""
