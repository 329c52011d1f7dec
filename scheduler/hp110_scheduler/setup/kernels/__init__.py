"""The compiled part of the set-up's search. An edit to one of these files compiles it anew.

| Module | Has |
|---|---|
| `annealing.py` | The loop: propose a change, price it, and keep it or go back |
| `neighbourhood.py` | The changes to an arrangement. A new one goes here. |
| `rack.py` | The arrangement, and the work of its changeovers |
| `pricing.py` | A job's sub-tour times, kept up to date as its reels move |
| `tuple_list.py` | The list that holds the jobs |
"""
