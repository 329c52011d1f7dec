"""The files that users write: the package library, the machine and the overrides."""
