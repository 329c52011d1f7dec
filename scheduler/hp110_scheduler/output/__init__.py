"""What becomes of a method's trips: the schedule, its kinds of sub-tour, and its costs."""
