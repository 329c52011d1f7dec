"""A board that has been here before: what is on it already, and what a person must judge."""
