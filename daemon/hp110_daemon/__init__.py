"""The service: board logic, journal, operator socket and MQTT."""
