"""A calibration for a person."""

from collections.abc import Iterator

from hp110_base.text import counted, listed
from hp110_commissioning.calibrate.report import Calibration, Evidence

_EVIDENCE: dict[Evidence, str] = {
    "measured": "measured",
    "confounded": "cannot be told apart from others",
    "unseen": "not in the data",
}


def calibration_lines(calibration: Calibration) -> Iterator[str]:
    subtours = counted(calibration.subtours, "sub-tour")
    yield f"Fitted to {subtours} of {counted(len(calibration.shapes), 'shape')}.\n"
    heading = "motion and timing_ms" if calibration.motion else "timing_ms"
    width = max(24, *(len(name) + 2 for name in calibration.evidence))
    yield f"{heading:<{width}}{'Before':>8}{'After':>8}"
    for name in calibration.evidence:
        before, after = calibration.before_and_after(name)
        changed = "*" if after != before else " "
        yield f"{name:<{width}}{before:>8.0f}{after:>8.0f} {changed} {_evidence(calibration, name)}"
    if calibration.lookalikes:
        yield "\nThe data cannot tell these apart: more of the left looks like more of the right."
        for name, shares in calibration.lookalikes.items():
            yield f"  {name} = {_sum(shares)}"
    errors = calibration.error_before, calibration.error_after
    yield f"\n{'Error':<{width}}{'Before':>8}{'After':>8}"
    yield f"{'a sub-tour, mean ms':<{width}}" + "".join(f"{e.mean_ms:>8.1f}" for e in errors)
    yield f"{'all together, %':<{width}}" + "".join(f"{e.total_percent:>+8.2f}" for e in errors)


def _evidence(calibration: Calibration, name: str) -> str:
    if name in calibration.uncertainty:
        return f"measured, ± {calibration.uncertainty[name]:.0f}"
    if others := calibration.confounded_with.get(name):
        return f"cannot be told apart from {listed(others, 2)}"
    if calibration.motion:
        return "too little of it in the data"
    return _EVIDENCE[calibration.evidence[name]]


def _sum(shares: dict[str, float]) -> str:
    """Write the shares as a sum, such as `pickup - 2 × axis`, with the added terms first."""
    terms = []
    for name, share in sorted(shares.items(), key=lambda item: item[1] < 0):
        sign = "+" if share > 0 else "-"
        factor = "" if abs(share) == 1 else f"{abs(share):g} × "
        terms.append(f"{sign} {factor}{name}")
    return " ".join(terms).removeprefix("+ ")
