"""The scanner's dialogue, as one state machine. Start at the table in `rules.py`.

Its state is the question that is open. `scans.py` first tells a scan's kind. The table then
says whether that question takes a scan of that kind. If it does not, the scan is refused and the
question stays open. `turns.py` does this for each scan and tap.

| File | Has |
|---|---|
| `questions.py` | The states |
| `sheets.py` | How each is shown, and which answers it offers |
| `reels.py`, `upkeep.py`, `boards.py` | What follows from a scan or an answer that is taken |
| `context.py` | What those may know of the machine, and how they give it orders |

Nothing here opens a socket or keeps anything. The page holds the state, and sends it with each
event. So a test needs no browser, and a restart of the server loses no question.
"""
