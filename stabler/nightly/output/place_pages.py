"""A re-planned night place by place: what each one's staff must know, with their own tracks."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from stabler.base.languages import Lang
from stabler.base.messages import Message
from stabler.base.words import clock
from stabler.checker.couplings import neighbours
from stabler.io.tables.sheets import Sheet
from stabler.model.fleet import Vehicle
from stabler.model.problem import Track
from stabler.nightly.night.night_score import stacks_of, yard_of
from stabler.nightly.night.outcome import Outcome
from stabler.nightly.output.dated_lists import couplings_sheet, dues_sheet, runs_sheet
from stabler.nightly.output.instructions import sections
from stabler.report.run_sheets import clock_cell
from stabler.report.wording import Line, Wording
from stabler.report.yard_picture import InOrOut, Parked, TrackAtNight, YardPicture, yard_picture

MOST_IN_A_LINE = 5  # vehicles across an upright page


@dataclass(frozen=True)
class PlacePage:
    """`notices` are headed lists of sentences, the most pressing first, by the heading's key."""

    place: str
    vehicles: int
    notices: Mapping[str, tuple[str, list[str]]]
    picture: YardPicture | None
    run_in: Sheet
    run_out: Sheet
    lists: list[Sheet]


class PlacePages:
    def __init__(self, outcome: Outcome, lang: Lang) -> None:
        self.outcome, self.night, self.answer = outcome, outcome.night, outcome.answer
        self.say, self.marks = Wording(lang, "depot_sheets"), Wording(lang)
        self.names = [vehicle.name for vehicle in outcome.fleet]
        self.yard, self.stacks = yard_of(self.night, self.answer), stacks_of(self.answer)
        self.parted = {vehicle for pair in outcome.score.parted for vehicle in pair}
        self.present = [v for v in self.night.everyone if self.night.arrivals[v].needs_berth]
        self.troubled = {issue.vehicle for issue in outcome.issues if issue.kind != "overdue"}

    def __iter__(self) -> Iterator[PlacePage]:
        """Yield a page for each place that has a vehicle or a notice, depots first."""
        problem = self.night.problem
        ends = (placement.place for placement in self.answer.values())
        for place in dict.fromkeys([*problem.depots, *(t.place for t in problem.tracks), *ends]):
            here = [vehicle for vehicle in self.present if self.answer[vehicle].place == place]
            notices = {
                key: (self.say.worded(heading), lines)
                for key, (heading, said) in self._notices.items()
                if (lines := [self.say.worded(text) for text, at in said if place in at or not at])
            }
            if here or notices:
                orders = self._run_in(here), self._run_out(here)
                picture, lists = self._picture(place, here), self._lists(place, here)
                yield PlacePage(place, len(here), notices, picture, *orders, lists)

    @cached_property
    def _notices(self) -> dict[str, tuple[Message, list[tuple[str, set[str]]]]]:
        """Gather the night's sentences under their headings, each with the places it concerns."""
        own: dict[str, list[str]] = {
            "closed": [*self._closed()],
            "absent": [*self._absent()],
        }
        said = {"unresolved": [], "closed": [], **sections(self.outcome), **own}
        said.pop("couplings", None)  # They have a table.
        # How the rest of the schedule fares is the office's concern, and names no place.
        said["schedule"] = [text for text in said.get("schedule", []) if {*self._places_in(text)}]
        return {
            key: (
                Message(f"depot_sheets.notice.{key}" if key in own else f"night.heading.{key}"),
                [(text, {*self._places_in(text)}) for text in sentences],
            )
            for key, sentences in said.items()
        }

    @cached_property
    def _place_of(self) -> dict[str, dict[object, str]]:
        """By the name of a message's fact, the place that each of its values stands for."""
        tracks = self.night.problem.tracks
        places: dict[object, str] = {track.place: track.place for track in tracks}
        return {
            "vehicle": {self.names[v]: placement.place for v, placement in self.answer.items()},
            "track": {track.name: track.place for track in tracks},
            **dict.fromkeys(("place", "origin", "destination"), places),
        }

    def _places_in(self, text: object) -> Iterator[str]:
        """Yield the place of each vehicle, track and place that a sentence names."""
        for name, fact in text.facts.items() if isinstance(text, Message) else ():
            if name in self._place_of and fact in self._place_of[name]:
                yield self._place_of[name][fact]
            if isinstance(fact, Vehicle):
                yield self._place_of["vehicle"][fact.name]
            for part in fact if isinstance(fact, tuple) else (fact,):
                yield from self._places_in(part)

    def _closed(self) -> Iterator[Message]:
        for track in self.night.problem.tracks:
            if track.name not in self.night.tracks:
                yield Message("depot_sheets.closed", track=track.name)

    def _absent(self) -> Iterator[Message]:
        """Tell a place of each vehicle that it expects in vain."""
        for vehicle, placement in self.answer.items():
            expected = self.night.arrivals[vehicle].standing
            if expected.place != placement.place:
                facts = {"name": self.names[vehicle], "elsewhere": placement.place}
                yield Message("depot_sheets.absent", place=expected.place, **facts)

    def _spare_moves(self, here: list[int]) -> Sheet:
        """List tomorrow's spares that are to move to another track, unless that is closed."""
        lines: list[Line] = []
        for vehicle in here:
            placement, after = self.answer[vehicle], self.outcome.fleet[vehicle]
            duty = self.night.next_duties[placement.row]
            planned = self.night.dated.night_after(placement.row, self.night.tomorrow).track
            is_free = duty.is_spare and not (after.withdrawn or after.idle)
            if is_free and planned in self.night.tracks and placement.track not in (None, planned):
                tracks: Line = {"from_track": placement.track, "to_track": planned}
                lines.append({"vehicle": after.name, "duty": duty.id, **tracks})
        return self.say.sheet("spares", lines)

    def _picture(self, place: str, here: list[int]) -> YardPicture | None:
        tracks: dict[Hashable, TrackAtNight] = {}
        for track in (track for track in self.night.problem.tracks if track.place == place):
            stack = self.stacks.get(track.name, [])
            parked = [*map(self._parked, stack, [None, *stack])]
            is_open = track.name in self.night.tracks
            tracks[track] = TrackAtNight(track, parked, "open" if is_open else "closed")
        if homeless := [self._parked(v, None) for v in here if self.answer[v].track is None]:
            nowhere = Track(self.say("no_track"), place, capacity=0)
            tracks[None] = TrackAtNight(nowhere, homeless, "unknown")
        if self.night.problem.tracks_assumed or not tracks:
            return None
        return yard_picture(self.night.problem, self.marks, tracks, MOST_IN_A_LINE)

    @cached_property
    def _in_one_train(self) -> list[set[frozenset[int]]]:
        """The neighbours among the arrivals, and those among the departures."""
        ends = (*self.yard.arrivals, *self.yard.departures)
        return [{*map(frozenset, neighbours(order))} for order in ends]

    def _parked(self, vehicle: int, below: int | None) -> Parked:
        arrival, placement = self.night.arrivals[vehicle], self.answer[vehicle]
        after, duty = self.outcome.fleet[vehicle], self.night.next_duties[placement.row]
        came_with, goes_with = ({vehicle, below} in pairs for pairs in self._in_one_train)
        stands = bool(after.withdrawn or after.idle)
        came = InOrOut(
            self._when(self._due(vehicle), arrival.today.stood, arrival.today.duty.is_spare),
            "" if arrival.today.before.idle else arrival.today.duty.id,
            arrival.today.end != placement.place,
            came_with,
        )
        goes = InOrOut(
            self._when(self._leaves(vehicle), stands, duty.is_spare),
            "" if after.idle else duty.id,
            not (stands or duty.is_spare) and duty.origin != placement.place,
            goes_with,
        )
        faults = "✕" * (vehicle in self.outcome.score.blocked) + "‖" * (vehicle in self.parted)
        faults += "!" * (after.name in self.troubled)
        changed = self._has_other_track(vehicle) or placement.row != arrival.standing.row
        signs = faults + "■" * stands + "⇄" * changed
        return Parked(
            after.name,
            placement.slot or 1,
            arrival.group,
            came,
            goes,
            signs,
            "bad" if faults else "standing" if stands else "changed" if changed else "",
        )

    def _when(self, time: int | None, stands: bool, spare: bool) -> str:
        if time is not None:
            return clock(time)
        return self.say("stands") if stands else self.marks("mark.spare") if spare else ""

    def _due(self, vehicle: int) -> int | None:
        due = self.night.arrivals[vehicle].due[self.answer[vehicle].place]
        return due if due >= 0 else None

    def _leaves(self, vehicle: int) -> int | None:
        is_idle = self.outcome.fleet[vehicle].idle
        return None if is_idle else self.night.leaves(vehicle, self.answer[vehicle])

    def _has_other_track(self, vehicle: int) -> bool:
        return self.answer[vehicle].track != self.night.arrivals[vehicle].standing.track

    def _berth(self, vehicle: int) -> str:
        track, slot = self.answer[vehicle].track, self.answer[vehicle].slot
        if track is None:
            return self.say("no_track")
        return f"{track} / {slot}" if self.night.tracks[track].capacity > 1 else track

    def _run_in(self, here: list[int]) -> Sheet:
        """List the trains that come in, in their order. Spares are in already."""
        today = [arrival.today for arrival in self.night.arrivals]
        running = (v for v in here if not (today[v].stood or today[v].duty.is_spare))
        order = sorted(running, key=self.yard.arrivals[0].turn)
        lines = [self._line(v, "in", self._due(v), today[v].duty.id) for v in order]
        marked = (index for index, v in enumerate(order) if self._has_other_track(v))
        return self.say.sheet("run_in", lines, marked=marked)

    def _run_out(self, here: list[int]) -> Sheet:
        duties = {v: self.night.next_duties[self.answer[v].row] for v in here}
        running = (v for v in here if not (self.outcome.fleet[v].idle or duties[v].is_spare))
        order = sorted(running, key=self.yard.departures[0].turn)
        work = defaultdict(list)
        for due in (due for due in self.outcome.due if due.next == self.night.tomorrow):
            work[due.vehicle].append(due.kind)
        lines = [
            self._line(v, "out", self._leaves(v), duties[v].id)
            | {"work": self.say.comma.join(work[self.names[v]]) or None}
            for v in order
        ]
        changed = [self.answer[v].row != self.night.arrivals[v].standing.row for v in order]
        return self.say.sheet("run_out", lines, marked=(n for n, c in enumerate(changed) if c))

    def _line(self, vehicle: int, way: str, time: int | None, duty: str) -> Line:
        name, berth = self.names[vehicle], self._berth(vehicle)
        return {way: clock_cell(time), "vehicle": name, "duty": duty, "berth": berth}

    def _lists(self, place: str, here: list[int]) -> list[Sheet]:
        names = {self.names[vehicle] for vehicle in here}
        late = [due for due in self.outcome.due if due.overdue and due.vehicle in names]
        sheets = (
            couplings_sheet(self.outcome, self.say, place),
            runs_sheet(self.outcome, self.say, place),
            self._spare_moves(here),
            dues_sheet("late", late, self.say, self.night.day, self.outcome.later_exchanges),
        )
        return [sheet for sheet in sheets if sheet.rows]
