"""What an import writes: the jobs, and the files for people beside them. Start at `files.py`."""
