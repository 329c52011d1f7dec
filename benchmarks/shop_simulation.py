"""The long run of the shop's simulation: three machines and the server, with all that goes wrong.

python -m benchmarks.shop_simulation [BOARDS] [FIRST_SEED]
"""

import contextlib
import math
import signal
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.shop.simulation import World

BOARDS_A_RUN = 50


def main(boards: int = 5000, first_seed: int = 0) -> None:
    seen: Counter[str] = Counter()
    failed = 0
    # After Ctrl-C, the runs that have ended are still summed up.
    with contextlib.suppress(KeyboardInterrupt):
        for seed in range(first_seed, first_seed + math.ceil(boards / BOARDS_A_RUN)):
            with tempfile.TemporaryDirectory(prefix="hp110-") as folder:
                world = World(seed, Path(folder), BOARDS_A_RUN)
                try:
                    world.run()
                except AssertionError as broken:
                    print(f"seed {seed}: {broken}", flush=True)
                    failed += 1
            seen += world.seen
            print(f"after seed {seed}: {seen['boards']:,} boards", file=sys.stderr, flush=True)
    for what, count in sorted(seen.items()):
        print(f"{count:>9,}  {what}")
    sys.exit(f"{failed} runs broke a promise" if failed else 0)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    main(*map(int, sys.argv[1:]))
