"""The files that users write: package library, machine, overrides and parts list.

Each has a module here. `sizes.py` adds to the library what a footprint's name says of its size.
"""
