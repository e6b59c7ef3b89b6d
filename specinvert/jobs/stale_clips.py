"""Finding the audio that an earlier run into the same output wrote, and this one does not."""

import json
from collections.abc import Collection
from pathlib import Path

from specinvert.files.common import record_path
from specinvert.notes import Note, remark


def _list_earlier_signals(output: Path) -> list[Path]:
    """List the audio that the record beside `output` describes, if there is such a record."""
    try:
        record = json.loads(record_path(output).read_bytes())
        entries = record.get("clips", [record])
        return [output.with_name(Path(entry["output"]).name) for entry in entries]
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return []


def note_stale_clips(output: Path, signals: Collection[Path]) -> list[Note]:
    """Name the earlier audio that will stay beside `signals`. Call it before they are written."""
    stale = sorted(set(_list_earlier_signals(output)) - set(signals))
    names = [path.name for path in stale if path.is_file()]
    if not names:
        return []
    listing = names[0]
    if len(names) > 1:
        listing += f" and {len(names) - 1} more, up to {names[-1]}"
    template = "an earlier run also wrote {listing}, which this one leaves in place"
    return [remark("stale-clips", template, listing=listing)]
