"""Packs a job for the link, and unpacks it.

The job loses its head and its stock. It is then hashed, deflated and cut into chunks.
"""

import hashlib
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import msgpack

from hp110_base.collector import collection_paused
from hp110_base.errors import InputError
from hp110_protocol.job import Job
from hp110_protocol.job_file import job_to_dict, validate_job
from hp110_protocol.job_rules import MAX_JOB_BYTES
from hp110_protocol.link.channel import LinkError
from hp110_protocol.link.codec import unpack
from hp110_protocol.link.messages import Chunk

CHUNK_BYTES = 4096
_MAX_JOB_ITEMS = 2_000_000


@dataclass(frozen=True)
class PackedJob:
    hash: str
    deflated: bytes

    def chunks(self) -> Iterator[Chunk]:
        size = len(self.deflated)
        for offset in range(0, size, CHUNK_BYTES):
            data = self.deflated[offset : offset + CHUNK_BYTES]
            yield Chunk(job_hash=self.hash, offset=offset, size=size, data=data)


def pack_job(job: Job) -> PackedJob:
    raw = job_to_dict(job)
    raw.pop("head", None)
    for feeder in raw["feeders"]:
        feeder.pop("quantity", None)
    try:
        data = msgpack.packb(raw)
    except (OverflowError, UnicodeError) as error:
        raise InputError(f"held: a row has a value that the link cannot carry: {error}") from None
    return PackedJob(hashlib.sha256(data).hexdigest(), zlib.compress(data))


@collection_paused()
def unpack_job(packed: PackedJob) -> Job:
    """Return the job in a download.

    Raises `InputError` unless the bytes are whole, within the limits and a valid job.
    """
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(packed.deflated, MAX_JOB_BYTES + 1)
    except zlib.error as error:
        raise InputError(f"the download cannot be inflated: {error}") from None
    if len(data) > MAX_JOB_BYTES:
        raise InputError(f"the download inflates past the limit of {MAX_JOB_BYTES:,} bytes")
    if not inflater.eof or hashlib.sha256(data).hexdigest() != packed.hash:
        raise InputError("the download does not match its hash")
    try:
        return validate_job(unpack(data, _MAX_JOB_ITEMS))
    except LinkError as error:
        raise InputError(f"the download is refused: {error}") from None


class Download:
    """Collects one job's chunks."""

    def __init__(self, job_hash: str) -> None:
        self.job_hash = job_hash
        self._data = bytearray()

    def add(self, chunk: Chunk) -> PackedJob | None:
        """Add a chunk, and return the job once it is whole.

        Raises `InputError` for a chunk that does not fit.
        """
        if chunk.size > MAX_JOB_BYTES:
            raise InputError(f"the download is over the limit of {MAX_JOB_BYTES:,} bytes")
        if chunk.offset != len(self._data) or chunk.offset + len(chunk.data) > chunk.size:
            raise InputError(f"the download's chunk at byte {chunk.offset:,} is out of place")
        self._data += chunk.data
        if len(self._data) < chunk.size:
            return None
        return PackedJob(self.job_hash, bytes(self._data))
