"""A problem as a scenario alters it. The one reader judges every setting, as it would in a file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from stabler.base.messages import Message, joined, listed
from stabler.io.editable import RULES, EditableProblem
from stabler.io.rules import Rules
from stabler.io.scenarios import Alteration, Scenario
from stabler.io.settings import Setting
from stabler.io.sources import PARTS
from stabler.io.table_edits import TableEdits
from stabler.io.tables.findings import Findings
from stabler.io.tables.names import Names, as_excel_shows, keyword, quoted
from stabler.model.errors import InputError, Mistake
from stabler.model.plan import Conflict
from stabler.model.problem import Problem
from stabler.model.variants import timetables_run

_SINGULAR = {"tracks": "track", "duties": "duty", "running-times": "run running_time"}
_TOO_FEW = ("group_table.too_few", "group_table.too_few_in_group")


class UnworkableError(InputError):
    """A scenario that is well written, but that plainly leaves no plan, by the rule named."""

    def __init__(self, mistakes: Sequence[Mistake], rule: str = "coverage") -> None:
        super().__init__(mistakes)
        self.conflict = tuple(Conflict(rule, mistake.message) for mistake in mistakes)


def altered(problem: Problem, scenario: Scenario) -> Problem:
    """Apply a scenario. The notes that it gives rise to follow the problem's own.

    Raises InputError, with each mistake at the scenario's line that caused it.
    """
    source, findings = EditableProblem(problem), Findings()
    unaltered = source.read()
    by_table = defaultdict(list)
    for each in scenario.alterations:
        by_table[_table_of(each)].append(each)
    _alter_rules(source, by_table[None], findings)
    edits = TableEdits(source, findings)
    edits.tracks(by_table["tracks"])
    edits.duties(by_table["duties"])
    edits.running_times(by_table["running-times"])
    mistakes = findings.mistakes
    try:
        read = source.read()
    except InputError as error:
        if not mistakes and all(_key_of(mistake) in _TOO_FEW for mistake in error.mistakes):
            raise UnworkableError([*map(_too_few_vehicles, error.mistakes)]) from None
        # A line that was refused above may cause others, which would only mislead.
        own = [m for m in error.mistakes if not mistakes or m.where.file not in PARTS]
        mistakes += [_at_its_cause(mistake, source, scenario) for mistake in own]
        findings.raise_any()
        raise
    _refuse_unknown_work(problem, read, source.settings, findings)
    findings.raise_any()
    read = _closed(read, edits.closed)
    notes = [*findings.notes, *(note for note in read.notes if note not in unaltered.notes)]
    if unaltered != problem:
        notes.append(Message("scenarios.read_otherwise"))
    elif read == problem:
        notes.append(Message("scenarios.no_effect"))
    lapsed = {*unaltered.notes} - {*read.notes}
    return replace(read, notes=(*(note for note in problem.notes if note not in lapsed), *notes))


def _table_of(alteration: Alteration) -> str | None:
    """Find the table that a setting is for, or give None for one of the rules."""
    first, *rest = alteration.keys or [""]
    for part, singular in _SINGULAR.items():
        if rest and keyword(first) in map(keyword, f"{part} {singular} {PARTS[part]}".split()):
            return part
    return None


def _alter_rules(
    source: EditableProblem, alterations: Sequence[Alteration], findings: Findings
) -> None:
    """Put each setting in the place of those that it covers, as one gap covers each timetable's."""
    own = []
    for each in alterations:
        setting = Setting(
            tuple(each.keys), each.value, each.value_at, dict.fromkeys(each.keys, each.where)
        )
        # Read alone, it shows its keys' proper names. Its value is judged with the whole problem.
        trial = Findings()
        alone = Rules([replace(setting, value="1", where=each.where)], RULES, trial)
        lists = [(key,) for key, items in alone.lists.items() if items]
        if not (paths := [*alone.settings, *lists]):
            for mistake in trial.mistakes:
                findings.mistake(each.where, joined([mistake.message, Message("scenarios.forms")]))
            continue
        kept = [old for old in source.settings if not any(_covers(p, old.path) for p in paths)]
        if not each.value and len(kept) == len(source.settings):
            findings.note(Message("scenarios.not_set", setting=each.setting))
        source.settings = kept
        items = each.value.split(";") if lists else [each.value]
        own += [replace(setting, value=item.strip()) for item in items if item.strip()]
    source.settings += own


def _covers(path: Sequence[str], other: Sequence[str]) -> bool:
    return [*map(as_excel_shows, path)] == [*map(as_excel_shows, other[: len(path)])]


def _refuse_unknown_work(
    before: Problem, after: Problem, settings: Sequence[Setting], findings: Findings
) -> None:
    """Refuse a new kind of work that no duty allows, which is surely a mistyped name."""
    kinds = Names(work.kind for work in (*before.work, *before.dated_work))
    allowed = {kind for duty in after.duties() if not duty.added for kind in duty.work}
    for kind in (w.kind for w in after.work if w.kind not in {*kinds.names, *allowed}):
        message = Message("scenarios.unknown.work", name=quoted(kind), remedy=kinds.suggest(kind))
        for setting in (setting for setting in settings if kind in setting.path):
            findings.mistake(setting.at(kind).where, message)


def _closed(problem: Problem, closed: dict[str, Alteration]) -> Problem:
    """Take tracks away. If that leaves too few berths, the solve will say so."""
    tracks = tuple(track for track in problem.tracks if track.name not in closed)
    mistakes = []
    for name, each in closed.items():
        pinned = [
            Message("changes.named_duty", day=day.name, duty=duty.id)
            for day in timetables_run(problem).values()
            for duty in day.duties
            if name in (duty.from_track, duty.to_track)
        ]
        if pinned:
            message = Message("scenarios.pinned", track=name, duties=listed(pinned))
            mistakes.append(Mistake(each.where, message))
    if mistakes:
        raise UnworkableError(mistakes, "pins")
    if not tracks:
        last = [*closed.values()][-1]
        raise UnworkableError([Mistake(last.where, Message("scenarios.all_closed"))], "berths")
    return replace(problem, tracks=tracks, tracks_assumed=problem.tracks_assumed and not closed)


def _key_of(mistake: Mistake) -> str:
    return mistake.message.key if isinstance(mistake.message, Message) else ""


def _too_few_vehicles(mistake: Mistake) -> Mistake:
    assert isinstance(mistake.message, Message)
    return Mistake(mistake.where, Message("scenarios.too_few", **mistake.message.facts))


def _at_its_cause(mistake: Mistake, source: EditableProblem, scenario: Scenario) -> Mistake:
    """Move a mistake from the problem's tables to the scenario's line that most likely made it."""
    if mistake.where.file not in PARTS:
        return mistake
    line, heading = source.line_at(mistake.where), mistake.where.column or ""
    edits = line.edits if line else {}
    for column, each in edits.items():
        if heading.endswith(f"({column})"):
            return Mistake(each.value_at, mistake.message)
    keys = ("timetable", "duty") if line and line["duty"] else ("track", "from", "to")
    names = [line[key] for key in keys if line and line[key]]
    column = heading.partition("(")[2].removesuffix(")")
    setting = ".".join(filter(None, [mistake.where.file, *names, column]))
    cause = next(iter(edits.values()), scenario.alterations[0])
    return Mistake(cause.where, Message("scenarios.upsets", setting=setting, fault=mistake.message))
