"""hp110, with a daemon that plans greedily and so needs no compiler.

The Windows stage tests the bridge with it. The bridge's jobs have motion, and compiling the
optimiser for those would take minutes.
"""

import os

os.environ["NUMBA_DISABLE_JIT"] = "1"

from hp110_cli.main import main
from hp110_daemon.service import main as service
from hp110_daemon.service import planner
from hp110_scheduler.greedy import plan_greedy
from hp110_scheduler.serving.opening import Start

service.warm_up = lambda: None
planner.plan = lambda job, **_: plan_greedy(job)
planner.plan_start = lambda job, **_: Start(plan_greedy(job))
planner.Improver.proceed = lambda *_: None
main()
