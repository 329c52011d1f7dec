"""The long simulation: `python -m benchmarks.simulation [BOARDS [LARGE_BOARDS [FIRST_SEED]]]`.

Each seed is one shop with up to ten boards. A seed that fails is named, and the run goes on.
Ctrl-C ends it early, with the figures so far.
"""

import contextlib
import gc
import sys
from collections import Counter

from tests.simulation.world import World


def simulate(seen, boards, seed, large):
    """Run seed after seed until so many boards are built, and add what happens to `seen`."""
    kind = "large" if large else "small"
    while seen["boards"] < boards and seen["failed seeds"] < boards / 10:
        try:
            seen.update(World(seed, large=large).run(), seeds=1)
        except Exception as error:
            print(f"Seed {seed}, with {kind} boards, fails: {error!r}", file=sys.stderr)
            seen["failed seeds"] += 1
        seed += 1
        if seed % 25 == 0:
            print(f"{seen['boards']:,} {kind} boards are done.", file=sys.stderr)


def main():
    given = [int(word) for word in sys.argv[1:]]
    boards, large_boards, seed = given + [10_000, 200, 0][len(given) :]
    # By default, the collector goes through the loaded modules far too often.
    gc.freeze()
    gc.set_threshold(50_000)
    small, large = Counter(), Counter()
    with contextlib.suppress(KeyboardInterrupt):
        simulate(large, large_boards, seed, large=True)
        simulate(small, boards, seed, large=False)
    print("| What | Up to 32 placements | 100 to 160, by the optimiser |\n|---|---|---|")
    for name in sorted(small | large):
        print(f"| {name} | {small[name]:,} | {large[name]:,} |")
    if "failed seeds" in small | large:
        sys.exit("\nSome seeds have failed.")
    print("\nNo part was doubled or lost, traced to a wrong lot or taken from an unverified reel.")


if __name__ == "__main__":
    main()
