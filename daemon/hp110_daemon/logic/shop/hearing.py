"""Taking in what one request to the shop's server has brought."""

from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.shop.claims import take_answer
from hp110_daemon.logic.shop.news import ShopNews
from hp110_daemon.logic.shop.stock import take_blocks, take_lookalikes, take_reels_gone
from hp110_daemon.logic.stock import sharing


def take_news(cell: Cell, news: ShopNews) -> None:
    cell.shop.trouble = news.trouble
    cell.batch.jobs += news.jobs
    # The claim is first, since anything that is traced to the board would make the answer void.
    if news.answer:
        take_answer(cell, news.answer)
    if news.blocks is not None:
        take_blocks(cell, news.blocks)
    take_reels_gone(cell, news.reels_gone)
    for reel in news.reels:
        sharing.adopt(cell.stock, reel)
    take_lookalikes(cell, news.lookalikes)
    if news.lost_reels:
        sharing.recover(cell.stock, news.lost_reels)
