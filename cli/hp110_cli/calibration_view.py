"""A calibration for a person."""

from collections.abc import Iterator

from hp110_commissioning.calibrate.report import Calibration, Evidence
from hp110_protocol.text import counted

_EVIDENCE: dict[Evidence, str] = {
    "measured": "measured",
    "confounded": "cannot be told apart from others",
    "unseen": "not in the data",
}


def calibration_lines(calibration: Calibration) -> Iterator[str]:
    subtours = counted(calibration.subtours, "sub-tour")
    yield f"Fitted to {subtours} of {counted(len(calibration.shapes), 'shape')}.\n"
    yield f"{'timing_ms':<24}{'Before':>8}{'After':>8}"
    for name, evidence in calibration.evidence.items():
        before, after = getattr(calibration.before_ms, name), getattr(calibration.timing_ms, name)
        changed = "*" if after != before else " "
        yield f"{name:<24}{before:>8}{after:>8} {changed} {_EVIDENCE[evidence]}"
    if calibration.lookalikes:
        yield "\nThe data cannot tell these apart: more of the left looks like more of the right."
        for name, shares in calibration.lookalikes.items():
            yield f"  {name} = {_sum(shares)}"
    errors = calibration.error_before, calibration.error_after
    yield f"\n{'Error':<24}{'Before':>8}{'After':>8}"
    yield f"{'a sub-tour, mean ms':<24}" + "".join(f"{e.mean_ms:>8.1f}" for e in errors)
    yield f"{'all together, %':<24}" + "".join(f"{e.total_percent:>+8.2f}" for e in errors)


def _sum(shares: dict[str, float]) -> str:
    terms = (
        f"{'+' if share > 0 else '-'} {'' if abs(share) == 1 else f'{abs(share):g} × '}{name}"
        for name, share in sorted(shares.items(), key=lambda item: item[1] < 0)
    )
    return " ".join(terms).removeprefix("+ ")
