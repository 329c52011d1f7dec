"""What a trip from two feeders is likely to take, before its placements are known."""

from hp110_scheduler.arrays import NONE, Floats, Records
from hp110_scheduler.jit.kernels import NEVER, entry
from hp110_scheduler.travel.kernels.drive import Drive, move_ms

X, Y, SPREAD_X, SPREAD_Y, COUNT = range(5)


@entry
def estimate(
    drive: Drive, routes: Records, clouds: Floats, round_ms: Floats, between_ms: Floats
) -> None:
    """Fill two tables by left and right feeder: the rest of the trip, and the move on the board.

    `clouds` has a row for each feeder's placements, and a last one for the whole board.
    """
    board = clouds[NONE]
    for left in range(NONE, len(clouds) - 1):
        for right in range(NONE, len(clouds) - 1):
            a, b = clouds[right if left == NONE else left], clouds[left if right == NONE else right]
            left_x = a[X] - drive.gap_mm * (left == NONE)
            right_x = b[X] - drive.gap_mm * (right != NONE)
            best_ms = NEVER
            for first in range(2):
                route = routes[left, right, first]
                x, y = route.exit_x, route.exit_y
                ms = move_ms(drive, route.start_x - board[X], route.start_y - board[Y]) + route.ms
                ms += move_ms(drive, (left_x + right_x) / 2 - x, (a[Y] + b[Y]) / 2 - y)
                best_ms = min(best_ms, ms)
            round_ms[left, right] = best_ms
            # The more placements there are to choose from, the nearer a partner can be.
            share = (a[COUNT] + b[COUNT]) ** -0.5
            spread_x, spread_y = a[SPREAD_X] + b[SPREAD_X], a[SPREAD_Y] + b[SPREAD_Y]
            dx = max(abs(right_x - left_x) - spread_x, 0.0) + share * spread_x
            dy = max(abs(b[Y] - a[Y]) - spread_y, 0.0) + share * spread_y
            is_pair = left != NONE and right != NONE
            between_ms[left, right] = move_ms(drive, dx, dy) if is_pair else 0.0
