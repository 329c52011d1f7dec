"""Where the state folder is when nobody says. Apart, so that commands need not load `settings`."""

import os
from pathlib import Path


def default_state_folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "hp110"
