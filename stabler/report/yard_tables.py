"""A plan's yard on each kind of night, laid out as tables whose lines are whole tracks."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from stabler.base.words import clock
from stabler.checker.nights import Night
from stabler.model.problem import Duty, End, Track
from stabler.report.chart import in_bands
from stabler.report.night_kinds import NightKind
from stabler.report.review import Review
from stabler.report.wording import Wording
from stabler.report.yard_picture import (
    DrawnTrack,
    InOrOut,
    Look,
    Parked,
    TrackAtNight,
    YardPicture,
    yard_picture,
)

_PAGE_WIDTH = 1400  # More than there is: the pictures may shrink by up to a quarter.
# In pixels: what a printed page leaves under the headings, a place's name, and a line of a track.
_PAGE_HEIGHT, _NAME_HEIGHT, _LINE_HEIGHT = 585, 17, 32
_SMALLEST, _USUAL, _LARGEST = 0.8, 0.9, 1.3  # scales at which a picture is printed
_MOST_IN_A_LINE = 6  # of the shortest vehicles
_MOST_ABREAST = 4
_TRACKS_DOWN = 16  # before they are set in several columns
_MOST_EMPTY_TRACKS = 40
_MOST_VEHICLES = 1_000  # over all nights, before the rarer ones are left out


@dataclass(frozen=True)
class Area:
    """A depot, a place with several tracks, all other places, or tracks that the problem lacks."""

    case: str
    name: str
    tracks: list[Track]


@dataclass(frozen=True)
class YardTables:
    """The nights of a band stand side by side. A page takes `across` tracks in all."""

    picture: YardPicture
    areas: list[Area]
    bands: list[Sequence[NightKind]]
    across: int
    undrawn_tracks: int
    undrawn_nights: list[NightKind]

    def columns(self, band: Sequence[NightKind]) -> int:
        """Count the columns of tracks that each night of a band has."""
        tracks = sum(len(area.tracks) for area in self.areas)
        return min(self.across // len(band), -(-tracks // _TRACKS_DOWN))

    def lines(self, band: Sequence[NightKind], area: Area) -> Iterator[list[DrawnTrack | None]]:
        """Yield the cells of each line of an area's table. Its tracks run down the columns."""
        columns = self.columns(band)
        depth = -(-len(area.tracks) // columns)
        for line in range(depth):
            tracks = [*area.tracks[line::depth], *[None] * columns][:columns]
            yield [
                self.picture.tracks.get((kind.today, kind.tomorrow, track))
                for kind in band
                for track in tracks
            ]

    def depth(self, band: Sequence[NightKind], area: Area) -> int:
        """Count the lines of vehicles down an area's table."""
        return sum(max(len(d.lines) for d in line if d) for line in self.lines(band, area))

    def scale_on_paper(self, band: Sequence[NightKind]) -> float:
        """Choose the scale at which a band fills one page, unless it would be too small to read."""
        room = _PAGE_HEIGHT - _NAME_HEIGHT * len(self.areas)
        scale = room / (_LINE_HEIGHT * sum(self.depth(band, area) for area in self.areas))
        return round(min(scale, _LARGEST), 3) if scale >= _SMALLEST else _USUAL


def yard_tables(review: Review, say: Wording, days: Sequence[str]) -> YardTables:
    """Draw the nights between these timetables, or on a large line the commonest of them."""
    possible = [kind for kind in review.kinds if kind.today in days and kind.tomorrow in days]
    commonest = sorted(possible or review.kinds[:1], key=lambda kind: -len(kind.weekdays))
    commonest = commonest[: max(len(days), _MOST_VEHICLES // len(review.nights))]
    kinds = [kind for kind in review.kinds if kind in commonest]

    empty = [track for track in review.problem.tracks if track not in review.stacks]
    undrawn = set(empty if len(empty) > _MOST_EMPTY_TRACKS else [])
    strays = {Track(name, "", capacity=0): nights for name, nights in review.strays.items()}
    areas = [*_areas(review, undrawn), Area("unknown", "", [*strays])]
    stacks = review.stacks | strays
    shown: dict[Hashable, TrackAtNight] = {
        (kind.today, kind.tomorrow, track): TrackAtNight(
            track,
            [*_parked(review, say, kind, stacks.get(track, []))],
            "unknown" if track in strays else "open",
            track.place if area.case == "away" and not track.name.startswith(track.place) else "",
        )
        for kind in kinds
        for area in areas
        for track in area.tracks
    }
    picture = yard_picture(review.problem, say, shown, _MOST_IN_A_LINE)
    across = max(1, min(_PAGE_WIDTH // picture.width, _MOST_ABREAST))
    return YardTables(
        picture,
        [area for area in areas if area.tracks],
        in_bands(kinds, across),
        across,
        len(undrawn),
        [kind for kind in review.kinds if kind not in kinds],
    )


def _areas(review: Review, undrawn: set[Track]) -> Iterator[Area]:
    alone = []
    for place, tracks in review.places.items():
        here = [track for track in tracks if track not in undrawn]
        if place in review.problem.depots:
            yield Area("depot", place, here)
        elif len(here) > 1:
            yield Area("place", place, here)
        else:
            alone += here
    yield Area("away", "", alone)


def _parked(review: Review, say: Wording, kind: NightKind, stack: list[Night]) -> Iterator[Parked]:
    def when(duty: Duty, time: int | None) -> str:
        return say("mark.spare") if duty.is_spare else "" if time is None else clock(time)

    today, tomorrow = kind.today, kind.tomorrow
    for below, night in zip([None, *stack], stack, strict=False):
        row, came, goes = night.number, InOrOut("?", ""), InOrOut("?", "")
        beside = below if below and below.row.slot == night.row.slot - 1 else None
        if duty := night.arriving.get(today):
            coupled = _are_coupled(duty, beside.arriving.get(today) if beside else None, "arrival")
            time, runs_empty = night.arrival(today), today in night.evening_runs
            came = InOrOut(when(duty, time), duty.id, runs_empty, coupled)
        if duty := night.leaving.get(tomorrow):
            coupled = _are_coupled(
                duty, beside.leaving.get(tomorrow) if beside else None, "departure"
            )
            time, runs_empty = night.departure(tomorrow), tomorrow in night.morning_runs
            goes = InOrOut(when(duty, time), duty.id, runs_empty, coupled)
        faults = "✕" * (row in kind.blocked) + "‖" * any(row in pair for pair in kind.parted)
        faults += "!" * (row in review.breached)
        signs = faults + "◷" * ((today, row) in review.waits)
        look: Look = "bad" if faults else ""
        yield Parked(str(row), night.row.slot, night.group, came, goes, signs, look, row)


def _are_coupled(one: Duty, other: Duty | None, end: End) -> bool:
    return other is not None and (one.behind(end) == other.id or other.behind(end) == one.id)
