"""Fitting `timing_ms` to the times that the machine measured."""
