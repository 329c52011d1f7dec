"""The wire between the daemon and the controller; docs/protocol.md is its specification."""
