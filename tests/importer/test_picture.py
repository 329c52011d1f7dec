import re

from hp110_importer.outputs.picture import picture
from tests.importer.samples import table


def test_symbols_of_a_huge_side_do_not_overlap(desk):
    rows = [f"R{n},1k,R0402,{n % 80 * 2},{n // 80 * 2},0,top" for n in range(5_040)]
    side, _ = desk.build(table(*rows))
    assert re.findall(r'scale\(([\d.]+)\)"><title>', picture(side, "big")) == ["1.20"] * len(rows)
