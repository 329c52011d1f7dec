"""Writes an import's jobs, and the files for people beside them. Start at `files.py`."""
