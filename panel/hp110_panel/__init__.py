"""The touch screen on the machine's own PC. Start at `server.py`, or `web/main.js`.

It keeps no state of the machine. `follower.py` polls the daemon's control socket, and the page
gets that as `machine.status` and `machine.topics` (`web/machine.js`). Orders go back the same way.
`access.py` says who may use it. Each tab has its file in `web/`: `run.js`, `board.js`, `reels.js`,
`nozzles.js`, `day.js` and `shift.js`.

All that a scanner can answer is decided in `dialogue/`, a state machine. On the page,
`web/scanner.js` turns keys into scans, and `web/dialogue.js` sends them and draws the question.

To show a new figure:

1. Have the daemon send it, as a field of its `Status` or of a payload in
   `hp110_protocol.payloads`. A payload's topic must be in `_SHOWN_TOPICS` in `follower.py`.
2. Draw it in its tab's file. The figures of the board in progress and of the shift are shared
   with the dashboard: add a line to `named` in `hp110_pages/web/work.js` or `totals.js`.

Its words:

- An *order* is a command to the daemon, as `hp110 ctl` gives. A *work order* is a named run of
  boards, which the daemon's status has under the key `lot`. In prose, a *lot* is always a reel's.
- A *sheet* is a modal dialog, and a *task* is a box that says what needs a person.
"""
