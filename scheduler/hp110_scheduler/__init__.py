"""The scheduler turns a job into a schedule. Start reading at `planning.py`.

A job passes through these, from top to bottom:

| Where | Does |
|---|---|
| `planning.py` | Chooses the method. |
| `inputs/` | Works out what can be placed, and which nozzles the head can carry. |
| `optimising.py` | Runs the search that suits the machine, which is one of the next two. |
| `optimiser/` | Searches in the paper's average times, and proves a lower bound. |
| `travel/` | Searches with motion, for any head. |
| `hybridns/`, `greedy.py` | Are the other methods: the paper's heuristic, and a baseline. |
| `output/` | Makes the priced schedule from a method's trips. |

These are built on top of that:

| Where | Does |
|---|---|
| `serving/` | Plans a large job in two steps for the daemon, and keeps plans for later. |
| `advice/` | Says what would shorten a cycle. |
| `setup/`, `line/`, `day/` | Plan where reels go, which machine places what, and a day. |

All of them share these:

| Where | Has |
|---|---|
| `timing/` | The two timing models. `timing/pricing.py` prices real moves. |
| `trips.py`, `arrays.py`, `limits.py` | A method's result, the array types, and when to stop. |
| `jit/`, `warm.py` | How the searches are compiled, and their cache on disk. |
| `synthetic/` | Jobs that are made up from a seed. |

A *trip* is a sub-tour that has no kind and no time yet. A *tier* is the placements of one priority.

Apart from the cache, nothing here touches a file. The searches read the clock, in `limits.py`.
"""
