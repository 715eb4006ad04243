"""Of equally good nights, the one in which overdue vehicles get their work soonest."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cache

from stabler.model.fleet import Post
from stabler.nightly.tonight.costs import Cost, post_cost, total
from stabler.nightly.tonight.night import Night, Posts
from stabler.nightly.tonight.verdict import judge


def without_needless_waits(night: Night, posts: Posts) -> Posts:
    @cache
    def wait(vehicle: int, post: Post) -> int:
        late = night.upkeep.overdue(night.vehicle_after(vehicle, post))
        return sum((due.next or date.max).toordinal() for due in late)

    def cost(some: Posts) -> Cost:
        return total(post_cost(night, vehicle, post) for vehicle, post in some.items())

    def waits(some: Posts) -> int:
        return sum(wait(vehicle, post) for vehicle, post in some.items())

    for vehicle in (vehicle for vehicle in night.everyone if wait(vehicle, posts[vehicle])):
        start, rank, gain = posts, judge(night, posts).rank, 0
        for new in _exchanges(night, start, vehicle):
            old = {each: start[each] for each in new}
            sooner = waits(old) - waits(new) if cost(new) <= cost(old) else 0
            if sooner > gain and judge(night, {**start, **new}).rank <= rank:
                posts, gain = {**start, **new}, sooner
    return posts


def _exchanges(night: Night, posts: Posts, vehicle: int) -> Iterator[Posts]:
    """New posts for two or three vehicles: this one, the holder of its own row, and any other."""
    own = night.arrivals[vehicle].standing.row
    holder = next(each for each, post in posts.items() if post.row == own)
    for other in posts if holder != vehicle else ():
        for ring in ([vehicle, other], [vehicle, holder, other], [vehicle, other, holder]):
            rows = [posts[each].row for each in (*ring[1:], vehicle)]
            new = {
                each: replace(posts[each], row=row) for each, row in zip(ring, rows, strict=True)
            }
            is_open = all(night.may_take(each, post.row, post.place) for each, post in new.items())
            if len(new) == len(ring) and is_open:
                yield new
