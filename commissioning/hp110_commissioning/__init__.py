"""Checks for a new installation: doctor, conform and calibrate."""
