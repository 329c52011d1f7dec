"""What the web pages share: the web server, its guards, and the parts of their layout.

`serving.py` serves a page and pushes its updates over a WebSocket. `guards.py` keeps other web
sites out. `web/` is served as `/shared`, and is plain JavaScript modules with no build step:

| Where | What |
|---|---|
| `dom.js`, `format.js`, `icons.js` | Building elements, and writing numbers and times |
| `live.js` | The WebSocket |
| `board.js`, `geometry.js`, `drawing.js`, `finder.js` | A board, its drawing and its search |
| `work.js`, `totals.js` | The figures of the board in progress, and of the shift |
| `feeders.js`, `records.js` | The feeders' tiles; the tables of nozzles and of recent boards |
"""
