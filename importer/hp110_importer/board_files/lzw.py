"""Unpacks Unix `compress`, with which some tools pack single files of an ODB++ job as `.Z`.

The libraries that read it have no limit on their output, and an import needs one.
"""

from hp110_importer.board_files.design import DamageError

_CLEAR = 256
_FIRST_BITS, _MOST_BITS = 9, 16


def uncompress(data: bytes, limit_bytes: int) -> bytes:
    if len(data) < 3 or data[:2] != b"\x1f\x9d" or not _FIRST_BITS <= data[2] & 31 <= _MOST_BITS:
        raise DamageError("is not in the format of Unix compress")
    most_bits, may_clear = data[2] & 31, bool(data[2] & 128)
    single = [bytes([byte]) for byte in range(256)] + [b""] * may_clear
    table, previous = list(single), b""
    output, position, bits = bytearray(), 3, _FIRST_BITS
    while position < len(data):
        # Codes come in groups of eight. A change of their width discards the rest of its group.
        group, width = data[position : position + bits], bits
        position += bits
        codes = int.from_bytes(group, "little")
        for shift in range(0, 8 * len(group) - width + 1, width):
            code = codes >> shift & (1 << width) - 1
            if code == _CLEAR and may_clear:
                table, previous, bits = list(single), b"", _FIRST_BITS
                break
            if code > len(table) or (code == len(table) and not previous):
                raise DamageError("is damaged, and cannot be unpacked")
            entry = table[code] if code < len(table) else previous + previous[:1]
            if previous and len(table) < 1 << most_bits:
                table.append(previous + entry[:1])
            output += (previous := entry)
            if len(table) >= 1 << bits and bits < most_bits:
                bits += 1
                break
        if len(output) > limit_bytes:
            raise DamageError(f"unpacks to more than the limit of {limit_bytes >> 20} MiB")
    return bytes(output)
