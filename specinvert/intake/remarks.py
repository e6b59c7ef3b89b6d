"""What the command line says about a spectrogram that it has read. Python has it in the result."""

import numpy as np

from specinvert.checks.assumptions import note_assumptions
from specinvert.checks.blur import note_blur, note_sharpening
from specinvert.intake.readings import Intake
from specinvert.notes import Note, Severity, remark
from specinvert.settings.origins import Origin

#: The counts of frames that a note lists in full.
_MOST_LISTED = 16


def make_remarks(intake: Intake) -> list[Note]:
    """Say what was assumed, and what was noticed. A batch's first clip speaks for all."""
    clip = intake.clips[0]
    remarks = note_assumptions(clip) + note_sharpening(clip)
    # Under wrong settings, a blur means nothing.
    if not any(note.severity is Severity.DOUBT for note in intake.notes):
        remarks += note_blur(clip)
    if intake.is_batch and intake.requested.origin("n_frames") is Origin.GUESSED:
        counts = np.array(intake.requested["n_frames"])
        listed = np.array2string(counts, separator=",", threshold=_MOST_LISTED)
        template = "constant frames at the end are taken as padding: n_frames {counts}"
        remarks.append(remark("padded-clips", template, counts=listed))
    return remarks
