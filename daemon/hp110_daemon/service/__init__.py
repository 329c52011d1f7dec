"""The asyncio shell around the logic: link, planner, MQTT and signals."""
