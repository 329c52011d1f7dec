"""What the journal keeps for the logic, and the interface between the two."""
