"""The figures that Ayob, Nazri, Zainuddin and Kurniawan print, to stand beside ours."""

from typing import NamedTuple

from hp110_scheduler.planning import Method
from hp110_scheduler.synthetic.generate import Family


class Gains(NamedTuple):
    """A row of Table 4 or 5: throughput against R0's over many runs, all in percent."""

    minimum: float
    average: float
    maximum: float
    better: float
    equal: float
    worse: float


# Each operation type's time in ms, and its E_s in parts an hour.
TABLE_2 = {
    "MA+SP": (1265, 5691),
    "MA+SF": (1665, 4324),
    "MV+SP": (1680, 4285),
    "SV+SP": (1680, 4285),
    "MA+DF": (1725, 4173),
    "MA+SC": (1875, 3840),
    "M": (980, 3673),
    "SP": (2080, 3461),
    "SV+SF": (2080, 3461),
    "MV+SF": (2080, 3461),
    "SV+DF": (2140, 3364),
    "MV+DF": (2140, 3364),
    "SV+SC": (2290, 3144),
    "SF": (2480, 2903),
    "DF": (2540, 2834),
    "SC": (2690, 2676),
    "V": (1395, 2580),
}

TABLE_3 = {
    "MA+SP": 1.000,
    "MA+SF": 0.760,
    "MV+SP": 0.753,
    "SV+SP": 0.753,
    "MA+DF": 0.733,
    "M": 0.645,
    "SP": 0.608,
    "SV+SF": 0.608,
    "MV+SF": 0.608,
    "SV+DF": 0.591,
    "MV+DF": 0.591,
    "SF": 0.510,
    "DF": 0.498,
    "V": 0.453,
}

# Tables 4 and 5.
GAINS: dict[Family, dict[Method, Gains]] = {
    "small": {
        "r1": Gains(-18.77, 1.39, 32.43, 48.0, 8.5, 43.5),
        "r2": Gains(-15.78, 1.54, 32.43, 49.0, 8.0, 43.0),
    },
    "dima": {
        "r1": Gains(-9.54, 2.43, 16.79, 65.0, 2.5, 32.5),
        "r2": Gains(-9.54, 2.77, 18.88, 70.0, 1.5, 28.5),
    },
}

# Figure 4's values of N, and the one running time that the text gives.
SIZES = (30, 60, 90, 120, 240, 480, 960, 1920, 2880, 3840, 5760, 7680, 10_000)
SOLVE_MS = {30: 300.0}
