"""Testing a controller against docs/protocol.md."""
