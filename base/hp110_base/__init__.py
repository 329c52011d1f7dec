"""Helpers that know nothing of machines: errors, text, files, tables and tasks."""
