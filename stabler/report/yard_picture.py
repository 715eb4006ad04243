"""The picture of the depot at night: its tracks cut into lines, and their sizes in pixels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from stabler.base.words import figure
from stabler.io.tables.sheets import text_width
from stabler.model.problem import Track
from stabler.report.review import Berth, Review
from stabler.report.wording import Wording

_PAGE_WIDTH = 1370  # More than there is: the pictures may shrink by up to a quarter.
_LINES_IN_A_COLUMN = 14
_MOST_IN_A_LINE = 6  # of the shortest vehicles
_MOST_STRETCHED = 4  # times the width that a vehicle's words need
_MOST_EMPTY_TRACKS = 40
_LETTER = 6.6
_COUPLING = 6
_LONGEST_LIMITS = 32
LONGEST_ID, LONGEST_NAME, LONGEST_GROUP = 16, 24, 10


@dataclass(frozen=True)
class Box:
    """A berth on its line. With none, it is the length that is left at the track's end."""

    berth: Berth | None
    x: int
    width: int
    cut: bool = False  # too long to draw to scale


@dataclass(frozen=True)
class TrackLine:
    """A track, or a stretch of a long one. A track that the problem lacks has no `kind`."""

    name: str
    kind: str | None
    boxes: list[Box]
    first: bool
    last: bool
    place: str  # where that needs saying
    limits: str  # its length, and the groups that it takes
    room: float | None

    @property
    def length(self) -> int:
        return self.boxes[-1].x + self.boxes[-1].width + _COUPLING


@dataclass(frozen=True)
class Area:
    """A depot, a place with several tracks, all other places, or tracks that the problem lacks."""

    case: str
    name: str
    lines: list[TrackLine]


@dataclass(frozen=True)
class Card:
    """The room that a vehicle's words take, and the pixels to each unit of its length."""

    number: int
    time: int
    group: int
    width: int
    scale: float


@dataclass(frozen=True)
class YardPicture:
    areas: list[Area]
    undrawn: int  # empty tracks, where there are too many
    card: Card
    name_width: int
    width: int
    columns: int
    large: bool  # too long to print at full size in one column


def yard_picture(review: Review, say: Wording, seconds: bool) -> YardPicture:
    depots, card = review.problem.depots, _card(review, seconds)
    empty = [track for track in review.problem.tracks if track not in review.stacks]
    undrawn = set(empty if len(empty) > _MOST_EMPTY_TRACKS else [])
    places = {
        place: [track for track in tracks if track not in undrawn]
        for place, tracks in review.places.items()
    }

    def lines(tracks: Iterable[Track], placed: bool = False) -> list[TrackLine]:
        found = []
        for track in tracks:
            room, place = review.room_on(track), track.place if placed else ""
            cut = _cut(review, card, list(review.berths(track)), room)
            found += _lines(track.name, track.kind, cut, place, _limits(say, track), room)
        return found

    away = {place: tracks for place, tracks in places.items() if place not in depots}
    strays = []
    for stray, nights in review.strays.items():
        cut = _cut(review, card, [Berth(night.row.slot, night) for night in nights], None)
        strays += _lines(stray, None, cut, "", "", None)
    areas = [
        *(Area("depot", depot, lines(places.get(depot, []))) for depot in depots),
        *(Area("place", place, lines(here)) for place, here in away.items() if len(here) > 1),
        Area("away", "", lines((here[0] for here in away.values() if len(here) == 1), placed=True)),
        Area("unknown", "", strays),
    ]
    drawn = [line for area in areas for line in area.lines]
    small = _width((line.limits for line in drawn), _LONGEST_LIMITS) * 3 // 4
    name = max(_width((line.name for line in drawn), LONGEST_NAME), small) + 8
    longest = max(
        line.length + (_width([line.place], LONGEST_NAME) + 20 if line.place else 0)
        for line in drawn
    )
    width = name + longest + 56
    columns = max(1, min(_PAGE_WIDTH // width, -(-len(drawn) // _LINES_IN_A_COLUMN)))
    areas = [area for area in areas if area.lines]
    return YardPicture(
        areas, len(undrawn), card, name, width, columns, len(drawn) > _LINES_IN_A_COLUMN
    )


def clipped(name: str, most: int = LONGEST_NAME) -> str:
    """Shorten a long name for a picture. Its end is kept, as ids tend to differ there."""
    if text_width(name) <= most:
        return name
    head, tail = name[:most], name[-most:]
    while text_width(head) > most // 2 - 2:
        head = head[:-1]
    while text_width(tail) > most // 2:
        tail = tail[1:]
    return f"{head}…{tail}"


def _card(review: Review, seconds: bool) -> Card:
    problem = review.problem
    number = 8 + 7 * max(len(str(len(review.nights))), 2)
    time = 52 if seconds else 36
    ids = (duty for night in review.nights for duty in night.row.duties.values())
    duty = _width(ids, LONGEST_ID) + (14 if review.empty_runs else 0)
    group = _width((g.name for g in problem.groups), LONGEST_GROUP) + 8 if problem.groups else 0
    width = number + 24 + time + duty + 8 + (group + 4 if group else 0)
    lengths = [group.length for group in problem.groups if group.length]
    if not lengths or all(track.length is None for track in problem.tracks):
        return Card(number, time, group, width, 0)
    scale = (width + _COUPLING) / max(min(lengths), max(lengths) / _MOST_STRETCHED)
    return Card(number, time, group, width, scale)


def _cut(
    review: Review, card: Card, berths: Sequence[Berth], room: float | None
) -> list[list[Box]]:
    """Cut a track into lines of boxes. On a measured track, vehicles stand end to end."""
    pitch = card.width + _COUPLING
    lines: list[list[Box]] = [[]]
    x, most = 0, _MOST_IN_A_LINE * pitch
    for berth in (berth for berth in berths if berth.night or room is None):
        length = review.problem.length_of([berth.night.group]) if berth.night else 0
        step = max(pitch, round(length * card.scale))
        if x + step > most:
            lines.append([])
            x = 0
        lines[-1].append(Box(berth, x, step - _COUPLING))
        x += step
    if room is not None and (room > 0 or not x):
        step = round(room * card.scale) if card.scale else pitch
        drawn = min(step, max(most - x, pitch))
        lines[-1].append(Box(None, x, max(drawn - _COUPLING, 2), cut=drawn < step))
    return lines


def _lines(
    name: str, kind: str | None, cut: list[list[Box]], place: str, limits: str, room: float | None
) -> list[TrackLine]:
    return [
        TrackLine(name, kind, boxes, index == 0, index == len(cut) - 1, place, limits, room)
        for index, boxes in enumerate(cut)
    ]


def _limits(say: Wording, track: Track) -> str:
    length = [] if track.length is None else [say("yard.length", length=figure(track.length))]
    only = [say("yard.only", groups=say.listed(sorted(track.groups)))] if track.groups else []
    if text_width(say("dot").join(length + only)) > _LONGEST_LIMITS:
        only = [say("yard.only_some")] if only else []
    return say("dot").join(length + only)


def _width(names: Iterable[str], most: int) -> int:
    return round(_LETTER * min(max(map(text_width, names), default=2), most))
