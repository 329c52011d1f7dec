"""What crosses a boundary: jobs, schedules, link messages and MQTT payloads."""
