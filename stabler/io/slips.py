"""Names that are valid, but so like another that they were probably mistyped."""

from collections.abc import Mapping, Sequence

from stabler.io.tables.findings import Findings
from stabler.io.tables.names import Names, quoted
from stabler.io.tables.reader import Record
from stabler.model.problem import Timetable, Track

_ALIKE = 0.8


def mistyped_timetables(records: Mapping[str, Sequence[Record]]) -> None:
    """A slip makes a timetable of a line or two, which spares would then quietly fill."""
    for name, own in records.items():
        longer = Names(other for other in records if len(records[other]) >= 5 * len(own))
        if len(own) <= 2 and (close := longer.closest(name, _ALIKE)):
            for record in own:
                message = f"Hardly any duties have {quoted(name)}. Did you mean {quoted(close)}?"
                record.mistake("timetable", message)


def note_idle_places(
    tracks: Sequence[Track], timetables: Sequence[Timetable], findings: Findings
) -> None:
    used = Names(duty.destination for day in timetables for duty in day.duties)
    for track in tracks:
        if track.place not in used.names and (close := used.closest(track.place, _ALIKE)):
            findings.note(
                f"No duty ends at {quoted(track.place)}, where track {quoted(track.name)} is. "
                f"Did you mean {quoted(close)}?"
            )
