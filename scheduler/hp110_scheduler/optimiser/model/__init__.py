"""The job as numbers, and the two halves of a solution: a walk and a matching."""
