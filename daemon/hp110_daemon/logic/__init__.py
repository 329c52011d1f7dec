"""What the daemon decides. Start at `Core.handle` in `core.py`: an event in, effects out.

Nothing here writes, sends or waits: all that is handed back as `Effects`. The only I/O is reading
the journal, through the `Past` that it is given. It reads no clock: each event comes with its time.

The table is the floor plan: a row imports only from the rows below it, as import-linter checks.
(`shop/news.py` has only data, and stands beside `states.py`.)
Below `cell.py`, a folder gets only the state that it owns.

| Where | What | Its state |
|---|---|---|
| `core.py` | The events, and the function that takes each | |
| `orders/` | What an operator asks for with `hp110 ctl` or the touch screen | `Noticeboard` |
| `status/` | What people are told: state, alarms and forecasts | |
| `building/` | One board, from its download to its release | `Session` |
| `shop/` | What the shop's server tells a machine that has joined it | `Contact`, the blocks |
| `cell.py` | The whole state, for functions that need several parts | `Stops`, `Production` |
| `states.py` | The states of the link and of the machine's table | |
| `serials/` | A board that has been here before, and the waiting serial | `Serials` |
| `day/` | The planned day: which job is due, and when each run will end | `Day` |
| `stock/` | Reels, slots and nozzles | `Stock` |
| `ledger/` | What is on one board | `Board` |
| `context.py`, `clock.py` | The event in hand and its effects; a clock that is set | |
| `stored/`, `policy.py` | What the journal keeps; the settings that change a decision | |

Its words:

- A *visit* is one stay of a board in the machine. A *serial* names a board over all its visits.
- A board's *ledger* has a *mark* for each placement that is, or may be, on it.
- An *intent* is a sub-tour that is stored to be sent. It is *in flight* until it is *settled*.
- A *hold* stops the machine until `resume`. A *gate* stops a board until what it lacks is given.
- The *outlook* is the plan and the shortage, for as long as their premises are true.
- A *lot* is a reel's batch of parts. A *work order* is a run of boards, and no operator's *order*.
  Some commands on the control channel and some stored fields call a work order a lot; each such
  field says so.
"""
