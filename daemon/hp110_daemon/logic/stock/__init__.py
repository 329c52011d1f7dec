"""Reels, slots and nozzles. This folder knows nothing of boards or of the link's state.

A *reel* is a physical thing, with one record until it is used up. A *slot* is a place on the
machine, and a *feeder* is a job's name for a slot. A slot holds one reel or, *in doubt*, the set
of reels that it may be. A reel is *loose* if no slot of the job certainly holds it.
docs/reels.md has the rules.

| Where | What |
|---|---|
| `stock.py` | The state. Start here. |
| `changeover.py` | Which slots a new job leaves alone, and what the others may hold |
| `verification.py`, `recognition.py` | Whether a label is of the right part; which reel it is |
| `scanning.py` | From an operator's scan to a change at a slot |
| `changes.py` | Putting on, splicing and taking off |
| `lookalikes.py` | A used reel that was entered as a new one |
| `counts.py` | Counts from the controller, and to it |
| `picks.py`, `blame.py` | Where a part came from; failed picks |
| `late_lots.py` | The earlier parts that may be of a lot which a scan gives late |
| `moisture.py`, `drying.py`, `bars.py` | Floor life; storing and baking; reels that are barred |
| `doubts.py` | Other events that put a slot in doubt |
| `sharing.py` | Reels that come from another machine, or go to one |
| `draws.py` | Adding up what several machines have drawn from one reel |
| `listing.py` | A reel's record as it is shown |
"""
