"""The jobs that the machines have built, which go with a board to its next machine."""

import hashlib
import zlib

from sqlalchemy import Connection, insert, select

from hp110_base.errors import InputError
from hp110_daemon.logic.shop.news import PackedJobText
from hp110_protocol.job_rules import MAX_JOB_BYTES
from hp110_shop.store.tables import jobs


def store_job(db: Connection, text: PackedJobText) -> None:
    """Store a job. Its hash is checked, so that no machine can pass it off as another job."""
    if db.scalar(select(jobs.c.hash).where(jobs.c.hash == text.hash)):
        return
    try:
        job = text.packed()
        data = zlib.decompressobj().decompress(job.deflated, MAX_JOB_BYTES + 1)
    except (ValueError, zlib.error):
        raise InputError(f"job {text.hash[:12]} cannot be read") from None
    if hashlib.sha256(data).hexdigest() != job.hash:
        raise InputError(f"job {text.hash[:12]} does not match its hash")
    db.execute(insert(jobs), {"hash": job.hash, "deflated": job.deflated})
