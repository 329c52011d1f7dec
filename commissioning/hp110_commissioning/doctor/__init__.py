"""Whether this PC is ready to run the daemon. Nothing here moves the machine."""
