"""Pure functions from a job to a schedule."""
