"""From a solution, which only counts sub-tours, to trips that name every placement."""
