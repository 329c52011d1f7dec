"""Reels that come from other machines or go to them, and lots that the shop has blocked."""

from collections.abc import Sequence
from dataclasses import replace

from hp110_base.errors import InputError
from hp110_base.text import listed
from hp110_control.requests import Moisture, Recount, Refill, Request
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.shop.news import ReelGone, ShopNews
from hp110_daemon.logic.stock import scanning, sharing
from hp110_daemon.logic.stock.bars import block_lots
from hp110_daemon.logic.stock.recognition import names_in
from hp110_daemon.logic.stored.memory import Block
from hp110_daemon.logic.stored.reels import Reel
from hp110_protocol.labels import own_tag


def names_to_look_up(request: Request) -> list[str]:
    """Return the names under which the server may know the reel that an order is about."""

    def as_tag(text: str | None) -> list[str]:
        return [f"tag:{own_tag(text) or text.upper()}"] if text else []

    if isinstance(request, Moisture):
        return as_tag(request.feeder)
    if isinstance(request, Recount):
        return as_tag(request.reel)
    if not isinstance(request, Refill):
        return []
    try:
        names = [*as_tag(request.reel), *names_in(scanning.read(request)[1])]
    except InputError:
        return []
    unique = [name for name in names if not name.startswith("text:")]
    # To `refill`, a label's text finds only lookalikes, which a name of its own rules out.
    return unique if request.command == "refill" and unique else names


def news_for(request: Request, found: ShopNews) -> ShopNews:
    """Return the server's answer to `names_to_look_up`, as the logic is to hear it."""
    names = names_to_look_up(request)
    if request.command == "refill" and all(name.startswith("text:") for name in names):
        return replace(found, reels=[], lookalikes=found.reels)
    return found


def take_lookalikes(cell: Cell, reels: Sequence[Reel]) -> None:
    """Take in the used reels on the shop's shelves, and bring our copies of others up to date."""
    for reel in reels:
        is_on_shelf = bool(reel.told or reel.picks) and not (reel.used_up or reel.place)
        if is_on_shelf or reel.id in cell.stock.reels:
            sharing.adopt(cell.stock, reel)
        ours = cell.stock.reels.get(reel.id)
        if ours and ours.borrowed and reel.place:
            cell.shop.on_other_machines.add(reel.id)
        else:
            cell.shop.on_other_machines.discard(reel.id)


def take_reels_gone(cell: Cell, gone: Sequence[ReelGone]) -> None:
    for each in gone:
        reel = cell.stock.reels.get(each.reel)
        # It may have been scanned here again since this machine's last report.
        if reel and reel.told <= each.told:
            sharing.give_up(cell.stock, reel.id, each.machine)


def take_blocks(cell: Cell, blocks: list[Block]) -> None:
    control = cell.control
    if blocks == control.blocks:
        return
    old, new = {block.lot for block in control.blocks}, {block.lot for block in blocks}
    control.blocks = blocks
    block_lots(cell.stock, new)
    if added := sorted(new - old):
        cell.trace("lots_blocked", listed(added, 20))
    if lifted := sorted(old - new):
        cell.trace("blocks_lifted", listed(lifted, 20))
        board = cell.board
        if (
            board
            and not board.in_flight
            and any(slot.barred == "lot_blocked" for slot in cell.stock)
        ):
            # Someone may be changing that reel, so a click in the office must not start the head.
            cell.hold("block_lifted", f"the shop has lifted the block on lot {listed(lifted)}")
