"""Figures 3 and 4 as PNG images. Needs matplotlib, the `plots` extra."""

import io
from collections.abc import Sequence
from statistics import fmean

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from hp110_base.text import counted
from hp110_reports.paper import published
from hp110_reports.paper.experiments import LABELS, METHODS, Run, Timed
from hp110_reports.paper.tables import frequencies
from hp110_scheduler.planning import Method

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS: dict[Method, str] = {
    "r0": "#CC79A7",
    "r1": "#0072B2",
    "r2": "#E69F00",
    "optimiser": "#009E73",
}
_MARKERS = "osv^"


def frequency_figure(runs: Sequence[Run]) -> Figure:
    """Draw Figure 3, with the range and the average of the paper's Table 5 behind it."""
    figure = Figure(figsize=(8, 6.5), layout="constrained")
    panels = figure.subplots(len(METHODS) - 1, sharex=True, sharey=True)
    for axes, method in zip(panels, METHODS[1:], strict=True):
        counts = frequencies(runs, method)
        axes.bar(list(counts), list(counts.values()), width=0.9, color=_COLOURS[method])
        average = fmean(run.gain(method) for run in runs)
        axes.axvline(average, color="black", label=f"Our average, {average:z.2f} %")
        if theirs := published.GAINS["dima"].get(method):
            label = f"Paper's average, {theirs.average:.2f} %"
            axes.axvline(theirs.average, color="black", linestyle="--", label=label)
            axes.axvspan(
                theirs.minimum, theirs.maximum, color="0.92", zorder=0, label="Paper's range"
            )
        axes.set_title(LABELS[method], loc="left")
        axes.set_ylabel("Runs")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.legend(loc="upper right", fontsize="small")
    panels[-1].set_xlabel("Throughput gain over R0 (%)")
    figure.suptitle(f"Figure 3: gains on dataset DIMA, {counted(len(runs), 'run')}")
    return figure


def time_figure(timings: Sequence[Timed]) -> Figure:
    """Draw Figure 4: the rankings on linear axes, and everything on logarithmic ones."""
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    linear, logarithmic = figure.subplots(1, 2)
    sizes = [timed.placements for timed in timings]
    for method, marker in zip(METHODS, _MARKERS, strict=True):
        times = [timed.solve_ms[method] for timed in timings]
        for axes in [logarithmic] if method == "optimiser" else [linear, logarithmic]:
            axes.plot(sizes, times, f"{marker}-", color=_COLOURS[method], label=LABELS[method])
    logarithmic.plot(
        *zip(*published.SOLVE_MS.items(), strict=True), "k*", label="Paper (Pentium 4)"
    )
    linear.set(title="Linear axes", xlim=0, ylim=0)
    logarithmic.set(title="Logarithmic axes", xscale="log", yscale="log")
    for axes in (linear, logarithmic):
        axes.set(xlabel="PCB points, N", ylabel="Computation time (ms)")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.grid(color="0.9")
    figure.legend(handles=logarithmic.lines, loc="outside lower center", ncols=len(METHODS) + 1)
    figure.suptitle("Figure 4: computation time against the board's size")
    return figure


def as_png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100)
    return image.getvalue()
