"""One module a command, each with `register(app)`.

A module imports the package that does its work inside the command's function, so that `--help`,
`ctl` and `trace` never load the optimiser.
"""
