"""The checks. Each returns if the controller passes, and raises if not."""
