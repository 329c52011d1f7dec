"""Whatever changes the shop's record. Each function works within the transaction that it is given.

| Where | What |
|---|---|
| `machines.py` | A machine's hello, and where its journal stands. Start here. |
| `visits.py`, `reel_reports.py`, `jobs.py` | Storing reports, also those of a restored journal |
| `reels.py`, `new_reels.py` | Finding a reel; matching a new one with bookings and twins |
| `story.py`, `retellings.py` | A board put together from all its visits and findings |
| `boards.py`, `terms.py` | Keeping what is searched up to date with each story |
| `claims.py` | Who may have a serial, and the history that goes with it |
| `findings.py`, `blocks.py`, `bookings.py` | Inspection and rework; blocked lots; new reels |
| `conflicts.py` | What a person must look at |
| `archives.py` | Taking in a machine's archive |
"""
