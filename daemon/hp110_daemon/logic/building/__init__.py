"""One board from its download to its release. `dispatch.py` runs after every event."""
