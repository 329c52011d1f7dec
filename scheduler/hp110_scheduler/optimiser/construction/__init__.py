"""Constructive heuristics: walks that are built without search."""
