"""Warnings of what in a feed cannot be as it says, or may not be what the planner meant."""

from collections import defaultdict
from collections.abc import Iterator

from stabler.base.messages import Message, counted, duration, listed
from stabler.base.words import figure
from stabler.gtfs.drafting.draft import Draft
from stabler.gtfs.drafting.ties import Jump
from stabler.io.tables.names import quoted

_JUMPS_TOLD = 5


def warnings_of(draft: Draft) -> Iterator[Message]:
    if later := draft.week.later:
        yield Message("draft.season", day=draft.week.days[0].date, first=later[0], last=later[-1])
    yield from _jumps(draft)

    groups = defaultdict(set)
    for group in draft.groups:
        for day in group.days:
            for block in {trip.block for chain in day.chained.chains for trip in chain} - {None}:
                groups[day.type.name, block].add(group.system.name)
    if divided := sorted({quoted(block) for (_, block), own in groups.items() if len(own) > 1}):
        yield Message("draft.divided_blocks", blocks=listed(divided, most=6))
    if links := sorted({link for day in draft.days for link in day.chained.loose_links}):
        named = [Message("draft.between", one=quoted(one), other=quoted(to)) for one, to in links]
        count = counted(len(links), "link")
        yield Message("draft.loose_links", count=count, links=listed(named, most=4))
    if coupled := draft.coupled:
        yield Message("draft.coupled", trips=listed(map(quoted, coupled), most=6))


def _jumps(draft: Draft) -> Iterator[Message]:
    worst: dict[Message, Jump] = {}
    jumps = (jump for day in draft.days for jump in day.chained.jumps)
    for jump in sorted(jumps, key=lambda jump: -(jump.km or 0)):
        if jump.before.block is not None and jump.before.block == jump.after.block:
            worst.setdefault(Message("draft.jump.block", name=quoted(jump.before.block)), jump)
        else:
            worst.setdefault(Message("draft.jump.link", name=quoted(jump.before.id)), jump)
    for name, (before, after, km) in [*worst.items()][:_JUMPS_TOLD]:
        yield Message(
            "draft.jump.divided" if km else "draft.jump.kept",
            name=name,
            km=km and figure(round(km, 1 if km < 10 else 0)),
            time=duration(after.depart - before.arrive),
            end=draft.feed.stations[before.destination],
            start=draft.feed.stations[after.origin],
            trips=listed([quoted(before.id), quoted(after.id)]),
        )
    if others := [*worst][_JUMPS_TOLD:]:
        yield Message("draft.jump.others", names=listed(others))
