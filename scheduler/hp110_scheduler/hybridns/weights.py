"""Tables 2 and 3: each operation type's throughput, and the weight that follows from it."""

from hp110_protocol.machine import Timing
from hp110_scheduler.output.kinds import Kind
from hp110_scheduler.timing import subtour_ms

TABLE_2: tuple[Kind, ...] = (
    ("MA", "SP"),
    ("MA", "SF"),
    ("MV", "SP"),
    ("SV", "SP"),
    ("MA", "DF"),
    ("MA", "SC"),
    ("M", None),
    ("", "SP"),
    ("SV", "SF"),
    ("MV", "SF"),
    ("SV", "DF"),
    ("MV", "DF"),
    ("SV", "SC"),
    ("", "SF"),
    ("", "DF"),
    ("", "SC"),
    ("V", None),
)


def throughput(kind: Kind) -> float:
    """Return the paper's E_s, in parts an hour with Table 1's times."""
    vision, pickup = kind
    return (2 if pickup else 1) * 3_600_000 / subtour_ms(Timing(), vision, pickup)


# The weights δ_s of equation 4, in thousandths as Table 3 prints them. With whole numbers, equal
# ranks compare as equal.
WEIGHTS: dict[Kind, int] = {
    kind: round(1000 * throughput(kind) / throughput(TABLE_2[0]))
    for kind in TABLE_2
    if kind[1] != "SC"
}
