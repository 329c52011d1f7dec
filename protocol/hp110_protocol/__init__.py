"""What crosses a boundary: jobs, schedules, link messages and MQTT payloads. Start at `job.py`.

| Where | What |
|---|---|
| `job.py`, `machine.py`, `schedule.py` | The stored formats' models, built from `fields.py` |
| `job_rules.py`, `job_file.py` | A job's limits and cross-checks; its reading and writing |
| `loaded.py` | A job with the other reels that were left on beside it |
| `day.py`, `working_time.py` | A planned day, and the clock with its breaks |
| `link/` | The wire between the daemon and the machine's controller |
| `payloads.py`, `topics.py` | What is published on MQTT, and under which names |
| `broker.py`, `mqtt_client.py` | Reaching a broker |
| `labels/`, `places.py` | What a scanner reads: a reel's label, and a feeder's slot |

The docstrings of the job's, the schedule's and the payloads' models are published in
`docs/schemas`: after changing one, run `python scripts/references.py`.

Its words:

- A *ref* is a reference designator, such as R1. A *placement* puts one *part* at one ref.
- The *head* has one to eight *pipettes*, and each carries a *nozzle* from the *tool bank*.
- A *sub-tour* is one trip of the head: feeders, cameras, board.
- A *lot* is a reel's manufacturing lot. A *panel* is a board made of equal *circuits*.
"""
