"""The SQLite journal: what was meant, what happened, and what was built."""
