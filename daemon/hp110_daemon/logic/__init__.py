"""What the daemon decides. Nothing here does I/O or reads a clock."""
