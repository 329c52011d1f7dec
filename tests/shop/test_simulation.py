"""Short runs of the shop's simulation. `benchmarks/shop_simulation.py` makes the long one."""

import pytest

from hp110_shop import shop
from hp110_shop.records import boards, claims, story
from tests.shop.simulation import World


def test_nothing_is_doubled_or_lost_and_no_recall_misses_a_board(tmp_path):
    seen = World(0, tmp_path, boards=40).run()
    kinds = "reels moved", "lost replies", "repeated requests", "daemon crashes"
    assert all(seen[kind] for kind in kinds), seen


@pytest.mark.parametrize(
    ("where", "name", "fault", "words"),
    [
        (claims, "_is_news", lambda *_: False, "has a part twice"),
        (story, "lacks_of", lambda _: [], "has lost a part"),
        (boards, "_presence_by_source", lambda _: {}, "misses"),
        (shop, "store_reel", lambda *_: None, "the stock has"),
    ],
    ids=["no history", "whole too soon", "no index", "no reels"],
)
def test_the_audit_catches_a_faulty_server(tmp_path, monkeypatch, where, name, fault, words):
    monkeypatch.setattr(where, name, fault)
    with pytest.raises(AssertionError, match=words):
        World(0, tmp_path, boards=25 if where is claims else 4).run()
