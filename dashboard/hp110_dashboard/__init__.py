"""From MQTT to a web page and Prometheus metrics."""
