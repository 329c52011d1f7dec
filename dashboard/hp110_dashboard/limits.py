"""The limits on what the dashboard keeps, so that no publisher can exhaust its memory."""

from hp110_base.files import MIB
from hp110_protocol.job_rules import MAX_FEEDERS, MAX_NOZZLES

MAX_MACHINES = 200
MAX_VIEWERS = 100
MAX_TOPIC_BYTES = 8 * 1024
MAX_TEXT_CHARS = 500
"""Longer text is cut, not refused."""
MAX_BOOT_CHARS = 64

MAX_PAYLOAD_BYTES = 64 * 1024
MAX_LIST_PAYLOAD_BYTES = 4 * MIB
"""The size limit for the topics that list a board's parts or several boards."""

# At a changeover the new job's topics may come before the old ones are emptied.
MAX_MEMBERS = {"feeders": 2 * MAX_FEEDERS, "nozzles": 2 * MAX_NOZZLES, "alarms": 2 * MAX_FEEDERS}
MAX_DETAIL_BYTES = 64 * MIB
"""The memory limit for all machines' layouts, progress, feeders, nozzles and alarms together."""
