"""What in a feed cannot be as it says, or may not be what the planner meant to import."""

from collections import defaultdict
from collections.abc import Iterator

from stabler.base import messages
from stabler.base.messages import Message
from stabler.base.words import counted, duration, figure, listed
from stabler.gtfs.drafting.draft import Draft
from stabler.gtfs.drafting.ties import Jump
from stabler.io.tables.names import quoted

Sentences = Iterator[str]
_JUMPS_TOLD = 5


def warnings_of(draft: Draft) -> list[str]:
    parts = (_season, _jumps, _blocks_across_groups, _loose_links, _coupled)
    return [sentence for part in parts for sentence in part(draft)]


def _season(draft: Draft) -> Sentences:
    if later := draft.week.later:
        yield (
            f"The season imported, as on {draft.week.days[0].date}, is not the feed's latest: "
            f"other trips run from {later[0]} to {later[-1]}. To plan those, choose days with "
            "--date NAME=DATE."
        )


def _jumps(draft: Draft) -> Sentences:
    def tie(jump: Jump) -> str:
        block = jump.before.block
        if block is not None and block == jump.after.block:
            return f"block {quoted(block)}"
        return f"the link from trip {quoted(jump.before.id)}"

    worst: dict[str, Jump] = {}
    jumps = (jump for day in draft.days for jump in day.chained.jumps)
    for jump in sorted(jumps, key=lambda jump: -(jump.km or 0)):
        worst.setdefault(tie(jump), jump)
    for name, (before, after, km) in [*worst.items()][:_JUMPS_TOLD]:
        ends = (draft.feed.stations[station] for station in (before.destination, after.origin))
        far = f" {figure(round(km, 1 if km < 10 else 0))} km" if km else ""
        outcome = "It was divided there" if km else "It was kept, as the stops have no positions"
        yield (
            f"In the feed, {name} jumps{far} in {duration(after.depart - before.arrive)}, from "
            f"{' to '.join(ends)} (trips {quoted(before.id)} and {quoted(after.id)}), which is "
            f"faster than the line's trains. {outcome}."
        )
    if others := [*worst][_JUMPS_TOLD:]:
        yield f"These jump too, and were treated alike: {listed(others)}."


def _blocks_across_groups(draft: Draft) -> Sentences:
    groups = defaultdict(set)
    for group in draft.groups:
        for day in group.days:
            for block in {trip.block for chain in day.chained.chains for trip in chain} - {None}:
                groups[day.type.name, block].add(group.system.name)
    if divided := sorted({quoted(block) for (_, block), own in groups.items() if len(own) > 1}):
        yield (
            "Blocks that jump from one group to another, or whose id both use, were divided "
            f"between them: {listed(divided, most=6)}. If those routes do share their vehicles, "
            "say so with --group."
        )


def _loose_links(draft: Draft) -> Sentences:
    if links := sorted({link for day in draft.days for link in day.chained.loose_links}):
        named = listed((f"{quoted(one)} to {quoted(after)}" for one, after in links), most=4)
        yield (
            f"{counted(len(links), 'link')} in transfers.txt could not be followed: {named}. A "
            "duty is one day's work, so it cannot go on to a trip that has left or is out of reach."
        )


def _coupled(draft: Draft) -> Sentences:
    if draft.coupled:
        yield Message("draft.coupled", trips=messages.listed(map(quoted, draft.coupled), most=6))
