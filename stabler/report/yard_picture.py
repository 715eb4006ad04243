"""A picture of tracks and the vehicles on them, in pixels. A plan and a real night share it."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from stabler.base.words import figure
from stabler.io.tables.sheets import text_width
from stabler.model.problem import Problem, Track
from stabler.report.wording import Wording

Holder = TypeVar("Holder")
Look = Literal["", "bad", "changed", "standing"]

_MOST_STRETCHED = 4  # times the width that a vehicle's words need
_MOST_EMPTY_SLOTS = 3  # More are drawn as one.
_LETTER = 6.6
_COUPLING = 6
_LONGEST_LIMITS = 32
LONGEST_ID, LONGEST_NAME, LONGEST_GROUP = 16, 24, 10


@dataclass(frozen=True)
class InOrOut:
    """A vehicle's way in or out. If `coupled`, it is in one train with the one on its left."""

    when: str
    duty: str
    runs_empty: bool = False
    coupled: bool = False


@dataclass(frozen=True)
class Parked:
    """A vehicle as it is drawn, under its `label`: its name, or the `row` of a plan."""

    label: str
    slot: int
    group: str | None
    came: InOrOut
    goes: InOrOut
    signs: str = ""
    look: Look = ""
    row: int | None = None


@dataclass(frozen=True)
class TrackAtNight:
    """A track with its vehicles, from slot 1 up. `place` is given where that needs saying."""

    track: Track
    vehicles: Sequence[Parked]
    state: Literal["open", "closed", "unknown"] = "open"
    place: str = ""


@dataclass(frozen=True)
class Berth(Generic[Holder]):
    """A slot with what stands in it, or `slots` empty ones from there on."""

    slot: int
    holder: Holder | None = None
    slots: int = 1


@dataclass(frozen=True)
class Box:
    """A berth on its line. With none, it is the length that is left at the track's end."""

    berth: Berth[Parked] | None
    x: int
    width: int
    cut: bool = False  # too long to draw to scale


@dataclass(frozen=True)
class DrawnTrack:
    """A track as lines of boxes. Only a long one has several lines."""

    shown: TrackAtNight
    lines: list[list[Box]]
    limits: str  # its length, and the groups that it takes
    room: float | None

    @property
    def ends(self) -> list[int]:
        return [line[-1].x + line[-1].width + _COUPLING for line in self.lines]


@dataclass(frozen=True)
class Card:
    """The room that a vehicle's words take, and the pixels to each unit of its length."""

    label: int
    time: int
    group: int
    width: int
    scale: float


@dataclass(frozen=True)
class YardPicture:
    tracks: Mapping[Hashable, DrawnTrack]
    card: Card
    name_width: int
    width: int


def yard_picture(
    problem: Problem, say: Wording, tracks: Mapping[Hashable, TrackAtNight], across: int
) -> YardPicture:
    """Draw tracks to one scale, with up to `across` of the shortest vehicles in a line."""
    card, drawn = _card(problem, [v for each in tracks.values() for v in each.vehicles]), {}
    for key, each in tracks.items():
        room = room_on(problem, each.track, (vehicle.group for vehicle in each.vehicles))
        berths = berths_on(each.track, ((vehicle.slot, vehicle) for vehicle in each.vehicles))
        lines = _cut(problem, card, berths, room, across)
        drawn[key] = DrawnTrack(each, lines, _limits(say, each.track), room)
    limits = _width((each.limits for each in drawn.values()), _LONGEST_LIMITS) * 3 // 4
    name = max(_width((each.track.name for each in tracks.values()), LONGEST_NAME), limits) + 8
    longest = max(
        max(each.ends) + (_width([each.shown.place], LONGEST_NAME) + 20 if each.shown.place else 0)
        for each in drawn.values()
    )
    return YardPicture(drawn, card, name, name + longest + 56)


def berths_on(track: Track, stack: Iterable[tuple[int, Holder]]) -> Iterator[Berth[Holder]]:
    """Yield a track's berths in order, with any that are shared or that it lacks."""

    def empty(first: int, last: int) -> list[Berth[Holder]]:
        if last - first >= _MOST_EMPTY_SLOTS:
            return [Berth(first, slots=last - first + 1)]
        return [Berth(slot) for slot in range(first, last + 1)]

    free = 1
    for slot, holder in stack:
        yield from empty(free, min(slot - 1, track.capacity))
        yield Berth(slot, holder)
        free = max(free, slot + 1)
    # On a measured track, what is left is a length, which the free slots may not fit.
    yield from empty(free, track.capacity if track.length is None else 0)


def room_on(problem: Problem, track: Track, groups: Iterable[str | None]) -> float | None:
    """Give the length left on a track: negative if overfull, and None if not measured."""
    if track.length is None:
        return None
    return round(track.length - problem.length_of(groups), 3) + 0.0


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


def _card(problem: Problem, vehicles: Sequence[Parked]) -> Card:
    moves = [move for vehicle in vehicles for move in (vehicle.came, vehicle.goes)]
    label = 9 + _width(["00", *(vehicle.label for vehicle in vehicles)], LONGEST_ID)
    time = 50 if any(move.when.count(":") > 1 for move in moves) else 34
    duty = _width((move.duty for move in moves), LONGEST_ID)
    duty += 14 if any(move.runs_empty for move in moves) else 0
    group = _width((g.name for g in problem.groups), LONGEST_GROUP) + 8 if problem.groups else 0
    width = label + 20 + time + duty + 10 + (group + 4 if group else 0)
    lengths = [group.length for group in problem.groups if group.length]
    if not lengths or all(track.length is None for track in problem.tracks):
        return Card(label, time, group, width, 0)
    scale = (width + _COUPLING) / max(min(lengths), max(lengths) / _MOST_STRETCHED)
    return Card(label, time, group, width, scale)


def _cut(
    problem: Problem, card: Card, berths: Iterable[Berth[Parked]], room: float | None, across: int
) -> list[list[Box]]:
    """Cut a track into lines of boxes. On a measured track, vehicles stand end to end."""
    pitch = card.width + _COUPLING
    lines: list[list[Box]] = [[]]
    x, most = 0, across * pitch
    for berth in (berth for berth in berths if berth.holder or room is None):
        length = problem.length_of([berth.holder.group]) if berth.holder else 0
        step = max(pitch, round(length * card.scale))
        if x and x + step > most:
            lines.append([])
            x = 0
        lines[-1].append(Box(berth, x, step - _COUPLING))
        x += step
    if room is not None and (room > 0 or not x):
        step = round(room * card.scale) if card.scale else pitch
        drawn = min(step, max(most - x, pitch))
        lines[-1].append(Box(None, x, max(drawn - _COUPLING, 2), cut=drawn < step))
    return lines


def _limits(say: Wording, track: Track) -> str:
    length = [] if track.length is None else [say("yard.length", length=figure(track.length))]
    only = [say("yard.only", groups=say.listed(sorted(track.groups)))] if track.groups else []
    if text_width(say("dot").join(length + only)) > _LONGEST_LIMITS:
        only = [say("yard.only_some")] if only else []
    return say("dot").join(length + only)


def _width(names: Iterable[str], most: int) -> int:
    return round(_LETTER * min(max(map(text_width, names), default=2), most))
