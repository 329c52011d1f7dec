"""The dashboard, which turns the machines' MQTT messages into a web page and Prometheus metrics.

It only reads. `server.py` starts it all.

A message passes through the modules in this order:

| Where | What |
|---|---|
| `subscriber.py` | Receives it from the broker |
| `readings.py`, `limits.py` | Checks it, which makes it a *reading* |
| `plant.py`, `machine.py` | Keeps the latest of each topic. The *plant* is all the machines. |
| `views.py`, `feed.py` | What the page is given, and what of that is new to each viewer |
| `metrics.py` | What Prometheus is given. A new metric goes in `HELP` and is yielded below it. |
| `routes.py`, `web/` | HTTP, and the page, which starts at `main.js` |

A *member* is the id in a topic that has one for each feeder, nozzle or alarm.
"""
