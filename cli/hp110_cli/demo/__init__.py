"""A whole line in one process: broker, dashboard, and an emulator and a daemon a machine."""
