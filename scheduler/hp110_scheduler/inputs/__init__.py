"""What every method first asks of a job: what can be placed, and what the head can carry."""
