"""Compiling the searches with Numba, and keeping the result on disk."""
