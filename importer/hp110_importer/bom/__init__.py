"""The bill of materials: reading it, and joining it to the placements by ref."""
