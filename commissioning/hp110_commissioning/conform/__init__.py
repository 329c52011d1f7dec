"""Testing a controller against docs/protocol.md. Start at `suite.py`, which lists the checks.

Each function in `checks/` is given a `Trial` (sub-tours), which is a `Dialogue` (messages) over a
`Probe` (frames). A new check takes a function there, and a row in `suite.py`.
"""
