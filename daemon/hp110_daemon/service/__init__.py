"""The asyncio shell around the engine. Start at `daemon.py`, which joins the rest.

| Where | What |
|---|---|
| `main.py`, `logs.py` | The process: lock, warm-up, signals and logs |
| `keeper.py` | Keeps the engine running on its own thread, and makes it anew after a failure |
| `link.py`, `wire_log.py` | The connection to the controller |
| `planner.py`, `improver.py` | The plan for this board, and a better one for the next |
| `publisher.py`, `refusals.py`, `namesakes.py` | MQTT, what the broker refuses, and name clashes |
| `shop.py` | The connection to the shop's server |
| `alarms.py`, `shift.py` | What the service adds to the logic's status |
"""
