"""The controller for a machine that runs OpenPnP. Start at `bridge.py`; see docs/openpnp.md.

The *script* (`script/`) runs inside OpenPnP and decides nothing. It talks to this package over a
socket, and this package to the daemon over the link.

| Where | What |
|---|---|
| `messages.py`, `survey.py` | What the script and the bridge say to each other |
| `translation.py`, `head.py`, `motion.py`, `places.py` | From OpenPnP's job to ours |
| `bridge.py`, `admission.py`, `subtour.py`, `levels.py`, `faults.py` | The logic, with no I/O |
| `memory.py`, `folder.py` | What outlasts a restart, and its files |
| `service.py`, `install.py` | The sockets; putting the script into OpenPnP |

Its words:

- OpenPnP's *nozzle* is our pipette, and its *tip* is our nozzle.
- The *survey* is OpenPnP's job and machine, read at Start. The *readings* are what changes after
  that: the loaded tips, and each feeder's *level*, which is how far it is used up.
- A *tick* is OpenPnP's Placed check box on a placement, and a *key* is the script's name for a
  placement.
- A *session* lasts from a press of Start until the job ends or is stopped.
"""
