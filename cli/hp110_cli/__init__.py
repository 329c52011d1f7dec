"""The `hp110` command. It parses arguments and prints results; other packages do the work.

`main.py` is the way in, and `commands/` has the commands. The modules beside them hold what several
commands share, and `demo/` puts a whole line together.
"""
