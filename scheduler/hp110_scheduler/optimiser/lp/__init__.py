"""The cheapest matching for a given walk, as a linear and then an integer program."""
