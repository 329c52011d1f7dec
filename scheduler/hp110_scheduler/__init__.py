"""From a job to a schedule. `planning.py` is the way in.

| Folder | Has |
|---|---|
| `timing/` | The two timing models: the paper's averages, and a gantry's real moves |
| `optimiser/` | The search in average times, and its lower bound |
| `travel/` | The search with motion, which builds on that |
| `hybridns/`, `greedy.py` | The paper's heuristic, and a baseline |
| `setup/`, `day/` | Where the reels go, and the order of a day's jobs |
| `advice/` | What would shorten a cycle |
| `jit/` | How the searches are compiled, and their cache on disk |

Apart from that cache, nothing here touches a file. The searches read the clock, in `limits.py`.
"""
