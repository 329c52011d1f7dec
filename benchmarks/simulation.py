"""The long run of the simulation: `python -m benchmarks.simulation [BOARDS]`."""

import sys
from collections import Counter

from tests.simulation.world import World

BOARDS_A_SEED = 10


def main():
    seen = Counter()
    for seed in range(int(sys.argv[1] if sys.argv[1:] else 10_000) // BOARDS_A_SEED):
        try:
            seen += World(seed, BOARDS_A_SEED).run()
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
    print("No part was doubled or lost.\n\n| What | Count |\n|---|---|")
    for name, count in sorted(seen.items()):
        print(f"| {name} | {count:,} |")


if __name__ == "__main__":
    main()
