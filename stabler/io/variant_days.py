"""Variants: timetables that are given by the lines in which they differ from another."""

from collections.abc import Sequence
from dataclasses import replace

from stabler.base.messages import Message, joined
from stabler.io.coupling_columns import coupled_variant
from stabler.io.duty_list import DutyList
from stabler.io.pieces import places_given
from stabler.io.rules import Rules
from stabler.io.tables.names import Names, quoted
from stabler.io.tables.reader import Record
from stabler.io.tables.values import is_nothing
from stabler.model.problem import Duty, Timetable, Variant
from stabler.model.variants import without_a_row


def variants_of(rules: Rules, duties: DutyList, filled: Sequence[Timetable]) -> list[Variant]:
    """Read each variant against the timetable that it is like, once spares have filled that."""
    usual, variants = {timetable.name: timetable for timetable in filled}, []
    for day in duties.variant_days:
        if (like := _like(day.name, rules, duties)) is None:
            continue
        ids, own, lines = Names(usual[like].by_id), list[Duty](), dict[str, Record]()
        complete = bool(rules.value("timetable", day.name, "complete"))
        for written in day.duties:
            record = duties.sources[day.name][written.id][0]
            known = ids.find(written.id) or ids.find(f"{written.group}-{written.id}")
            duty = _replacing(usual[like].by_id[known], written, record) if known else written
            if (first := lines.setdefault(duty.id, record)) is not record:
                same = Message("duty_table.also_on", duty=quoted(duty.id), line=first.line)
                record.mistake("duty", Message("duty_table.twice", same=same))
            if not known and duty.is_spare and not complete:
                facts = {"duty": quoted(duty.id), "like": like, "hint": ids.suggest(duty.id)}
                record.mistake("duty", Message("variants.nothing_to_take_off", **facts))
            if not is_nothing(record["next"]):
                record.table.note(Message("variants.no_next", name=quoted(day.name), like=like))
            own.append(duty)
        variant = Variant(day.name, like, tuple(own), complete)
        pieces = {
            d.id: duties.sources[day.name][w.id] for d, w in zip(own, day.duties, strict=True)
        }
        variant = coupled_variant(variant, usual[like], pieces, rules.findings)
        for duty in without_a_row(variant, usual[like]):
            facts = {"duty": quoted(duty.id), "like": like, "name": day.name}
            key = "variants.no_spare" if duty.group is None else "variants.no_spare_in_group"
            lines[duty.id].mistake("duty", Message(key, group=duty.group, **facts))
        if not own:
            key = "variants.nothing_runs" if complete else "variants.no_lines"
            rules.note(Message(key, name=quoted(day.name), like=like))
        variants.append(variant)
    return variants


def _like(name: str, rules: Rules, duties: DutyList) -> str | None:
    """Find the timetable that a variant is like, or give None once its mistake is recorded."""
    setting, week = rules.settings.get(("timetable", name, "like")), duties.week
    if setting is None:
        message = Message("variants.no_like", name=quoted(name), like=week.timetables[0])
        rules.findings.mistake(rules.variants[name], message)
        return None
    if other := Names(rules.variants).find(setting.value or ""):
        fault = Message("variants.like_a_variant", name=quoted(name), other=quoted(other))
        rules.findings.mistake(setting.where, joined([fault, week.names.suggest("")]))
        return None
    like = rules.known(setting, setting.value, week.names, "timetable")
    return like and week.on(None, like)


def _replacing(usual: Duty, own: Duty, record: Record) -> Duty:
    if own.group != usual.group:
        column = next((name for name in ("group", "type", "length") if record[name]), "duty")
        facts = {"duty": quoted(usual.id), "group": usual.group, "own": own.group}
        record.mistake(column, Message("variants.other_group", **facts))
    if own.is_spare and not places_given(record):
        own = replace(own, origin=usual.origin, destination=usual.origin)
    return replace(own, id=usual.id)
