"""The templates' common ground, in which users' text stays text."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from hp110_protocol.text import counted, printable


def clock(time_ms: int, decimals: int = 1) -> str:
    """`4.7 s`, `2:05.3` or `1:02:05`."""
    seconds = round(time_ms / 1000, decimals)
    if seconds < 60:
        return f"{seconds:.{decimals}f} s"
    minutes, seconds = divmod(seconds, 60)
    if minutes < 60:
        return f"{minutes:.0f}:{seconds:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{int(seconds):02}"


def templates_of(package: str) -> Environment:
    pages = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    pages.filters.update(clock=clock, counted=counted, grouped="{:,}".format)
    return pages
