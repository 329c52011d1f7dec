"""The `hp110` command."""
