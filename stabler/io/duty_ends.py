"""The places and tracks that the duties name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

from stabler.base.messages import Message, joined
from stabler.io.tables.names import Names, as_excel_shows, fold, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import is_nothing
from stabler.model.problem import Track


class DutyEnds:
    """Finds the places and tracks where duties start and end. With no `tracks`, any name will do.

    A duty may start or end away from any track if it is `anywhere` an empty run can reach, or at
    one of the `others`, which are known from the rules or the runs.
    """

    def __init__(self, tracks: Sequence[Track], others: Iterable[str], anywhere: bool) -> None:
        self.tracks: dict[str, list[Track]] = defaultdict(list)
        for track in tracks:
            self.tracks[track.place].append(track)
        self.with_tracks, self.anywhere = Names(self.tracks), anywhere
        self.track_by_name = {fold(track.name): track for track in tracks}
        self.others = {fold(name): name for name in reversed([*others])}
        self.met: dict[str, str] = {}

    def split(self, text: str) -> tuple[str, str]:
        """Part Town:3 into a place and a track, unless a place has that very name."""
        if self._find(text):
            return text, ""
        cuts = [(text[:n].strip(), text[n + 1 :].strip()) for n, c in enumerate(text) if c == ":"]
        known = (cut for cut in reversed(cuts) if self._find(cut[0]))
        return next(known, cuts[-1] if cuts and cuts[-1][0] else (text, ""))

    def spelling(self, place: str) -> str:
        return self._find(place) or self.met.setdefault(fold(place), place)

    def end(self, record: Record, column: str, text: str, is_spare: bool) -> tuple[str, str | None]:
        """Give the place where a duty starts or ends, and the track that it is pinned to there."""
        place, track = self.split(text)
        if not is_spare or column == "from":
            self._vet(record, column, place, is_spare)
        place, own = self.spelling(place), f"{column}_track"
        pins = [(c, t) for c, t in ((column, track), (own, record[own])) if not is_nothing(t)]
        found = {self._pin(record, each, place, name) for each, name in pins} - {None}
        if len(found) > 1:
            record.mistake(own, Message("track_table.two_pins", text=quoted(text)))
        return place, next(iter(found), None)

    def set_aside_foreign_pins(self, table: Table) -> None:
        """Set aside columns that mostly name no tracks, such as the first trips' platforms."""
        tracks = Message("problem_files.part.tracks")
        for end in ("from", "to"):
            table.set_aside_if_foreign(f"{end}_track", partial(self._is_track, end), tracks)

    def _is_track(self, end: str, record: Record) -> bool:
        text = record[f"{end}_track"]
        return fold(text) in self.track_by_name or bool(self._track(record[end], text))

    def _vet(self, record: Record, column: str, place: str, is_spare: bool) -> None:
        if self.tracks and not self.with_tracks.find(place):
            close = self.with_tracks.suggest(place)
            if is_spare or not (self.anywhere or fold(place) in self.others):
                key = "track_table.none_for_spare" if is_spare else "track_table.none_at"
                record.mistake(column, Message(key, place=quoted(place), close=close))
            elif fold(place) not in self.others:
                note = Message("track_table.run_empty", place=quoted(self.spelling(place)))
                alike = self.with_tracks.closest(place)
                record.table.findings.note(joined([note, close]) if alike else note)

    def _track(self, place: str, text: str) -> str | None:
        """Find a track at a place. 3 finds 3番線 or Town-3, if nothing else could be meant."""
        if not self.tracks:
            return text if fold(text).startswith(fold(place)) else f"{place}:{text}"
        names = [track.name for track in self.tracks.get(self.spelling(place), ())]
        alike = [name for name in names if _number(name, place) == _number(text, place)]
        return Names(names).find(text) or (alike[0] if len(alike) == 1 else None)

    def _pin(self, record: Record, column: str, place: str, text: str) -> str | None:
        """Find the track that a cell names, or give None once its mistake is recorded."""
        if track := self._track(place, text):
            return track
        here = Names(track.name for track in self.tracks.get(place, ()) if track.name)
        if other := self.track_by_name.get(fold(text)):
            where = {"own": quoted(other.place), "place": quoted(place)}
            fault = Message("track_table.elsewhere", track=quoted(other.name), **where)
        else:
            fault = Message("track_table.unknown", track=quoted(text), place=quoted(place))
        record.mistake(column, joined([fault, here.suggest(text) or Message("track_table.add_it")]))
        return None

    def _find(self, text: str) -> str | None:
        return self.with_tracks.find(text) or self.others.get(fold(text))


def _number(name: str, place: str) -> str:
    bare = fold(name).removeprefix(fold(place))
    return as_excel_shows(re.sub(r"^[:\-_#]?(track|road|no\.?|第)?|番?線?$", "", bare))
