"""The operator socket, through which `hp110 ctl` reaches the daemon."""
