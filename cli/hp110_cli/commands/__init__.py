"""One module or package for each command, with a `register(app)` that `main.py` finds and calls.

A command with much to print is a package, with its output in `view.py`.

A module imports the package that does its work inside the command's function, so that `--help`,
`ctl` and `trace` never load the optimiser.
"""
