"""Simulated annealing over walks: its moves, their evaluation, and the loop."""
