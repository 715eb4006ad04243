"""The picture of the depot at night: its tracks cut into lines, and their sizes in pixels."""

from collections.abc import Iterable
from dataclasses import dataclass

from stabler.io.tables.sheets import text_width
from stabler.model.problem import Track
from stabler.report.review import Berth, Review

_PAGE_WIDTH = 1280  # More than there is: the pictures may shrink by a fifth.
_LINES_IN_A_COLUMN = 14
_MOST_IN_A_LINE = 6
_MOST_EMPTY_TRACKS = 40
_LONGEST_NAME = 16
_LETTER = 6.6


@dataclass(frozen=True)
class Line:
    """A track, or a stretch of a long one. A track that the problem lacks has no `kind`."""

    name: str
    kind: str | None
    berths: list[Berth]
    first: bool
    last: bool


@dataclass(frozen=True)
class Area:
    """A depot, all other places together, or the tracks that the problem lacks."""

    case: str
    name: str
    lines: list[tuple[Line, str]]  # each with its place, where that needs saying


@dataclass(frozen=True)
class Yard:
    areas: list[Area]
    undrawn: int  # empty tracks, where there are too many
    name_width: int
    number_width: int
    time_width: int
    vehicle_width: int
    width: int
    columns: int
    large: bool  # too long to print at full size in one column


def yard_of(review: Review, seconds: bool) -> Yard:
    depots = review.problem.depots
    empty = [track for track in review.problem.tracks if track not in review.stacks]
    undrawn = set(empty if len(empty) > _MOST_EMPTY_TRACKS else [])

    def lines(tracks: Iterable[Track]) -> list[tuple[Line, str]]:
        return [
            (line, "" if track.place in depots else track.place)
            for track in tracks
            if track not in undrawn
            for line in _cut(track.name, track.kind, list(review.berths(track)))
        ]

    away = [t for place, tracks in review.places.items() if place not in depots for t in tracks]
    strays = [
        (line, "")
        for name, nights in review.strays.items()
        for line in _cut(name, None, [Berth(night.row.slot, night) for night in nights])
    ]
    areas = [
        *(Area("depot", depot, lines(review.places.get(depot, []))) for depot in depots),
        Area("away", "", lines(away)),
        Area("unknown", "", strays),
    ]
    drawn = [entry for area in areas for entry in area.lines]
    duties = (duty for night in review.nights for duty in night.row.duties.values())
    name = _width(line.name for line, _ in drawn) + 8
    number = 8 + 7 * max(len(str(len(review.nights))), 2)
    time = 52 if seconds else 36
    vehicle = number + 24 + time + _width(duties) + 8
    # A place is written after its track, in about the room of one more vehicle.
    deepest = max(len(line.berths) + bool(place) for line, place in drawn)
    width = name + deepest * (vehicle + 6) + 56
    columns = max(1, min(_PAGE_WIDTH // width, -(-len(drawn) // _LINES_IN_A_COLUMN)))
    areas = [area for area in areas if area.lines]
    large = len(drawn) > _LINES_IN_A_COLUMN
    return Yard(areas, len(undrawn), name, number, time, vehicle, width, columns, large)


def clipped(name: str) -> str:
    """A picture has no room for a long name. Its end is kept, as ids tend to differ there."""
    if text_width(name) <= _LONGEST_NAME:
        return name
    head, tail = name[:6], name[-9:]
    while text_width(head) > 6:
        head = head[:-1]
    while text_width(tail) > 8:
        tail = tail[1:]
    return f"{head}…{tail}"


def _cut(name: str, kind: str | None, berths: list[Berth]) -> list[Line]:
    starts = range(0, len(berths), _MOST_IN_A_LINE)
    return [
        Line(name, kind, berths[start : start + _MOST_IN_A_LINE], start == 0, start == starts[-1])
        for start in starts
    ]


def _width(names: Iterable[str]) -> int:
    return round(_LETTER * min(max(map(text_width, names), default=2), _LONGEST_NAME))
