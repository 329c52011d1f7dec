"""The Code 128 barcode by which a scanner names a slot to `hp110 ctl`."""

from hp110_protocol.machine import STANDARD_BANKS
from hp110_reports.barcodes import Barcode, code_128
from hp110_reports.setup_sheet.rows import ReelRow
from hp110_scheduler.setup.model.banks import Banks

# A longer barcode would leave the part no room on the page.
_MAX_CHARS = 26


def slot_barcode(banks: Banks, row: ReelRow) -> Barcode | None:
    """Return the barcode of a reel's slot, or None if no name of it will do.

    It reads `SLOT front 2`. It reads `SLOT F2`, with the feeder's id, if the daemon cannot number
    the slot or the barcode cannot spell it.
    """
    bank, slot = banks.by_id[row.place.position.bank], row.place.slot
    is_known = slot and (bank.id not in banks.assumed or bank in STANDARD_BANKS)
    ids = {use.feeder for use in row.uses}
    place = str(row.place.numbers[0]) if row.place.numbers else f"{bank.id} {slot}"
    names = [place] if is_known else []
    if len(ids) == 1:
        names += ids
    texts = (f"SLOT {name}" for name in names if name.isascii() and name.isprintable())
    return next((code_128(text) for text in texts if len(text) <= _MAX_CHARS), None)
