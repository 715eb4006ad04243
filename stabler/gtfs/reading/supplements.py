"""A feed's file with its TODS supplement laid over it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from stabler.gtfs.reading.archive import SUPPLEMENT, Archive
from stabler.gtfs.reading.records import FeedFile, whole
from stabler.io.tables.findings import Findings
from stabler.model.errors import Where

# The files that TODS may supplement, each with its primary key.
KEYS = {
    "routes.txt": ("route_id",),
    "trips.txt": ("trip_id",),
    "stops.txt": ("stop_id",),
    "stop_times.txt": ("trip_id", "stop_sequence"),
    "calendar.txt": ("service_id",),
    "calendar_dates.txt": ("service_id", "date"),
}
_DELETES = whole("tods_delete").eq_missing(1)


@dataclass(frozen=True)
class SupplementedFile(FeedFile):
    """Lines that the supplement adds or changes have its line numbers, made negative."""

    supplement: FeedFile

    @property
    def exists(self) -> bool:
        return super().exists or self.supplement.exists

    def where(self, line: int | None = None, column: str | None = None) -> Where:
        if line is not None and line < 0:
            return self.supplement.where(-line, column)
        return super().where(line, column)

    @cached_property
    def deleted(self) -> pl.Series:
        """The ids that the supplement removes. Whatever refers to one of them is ignored."""
        name = KEYS[self.name][0]
        if not self.supplement.exists:
            return pl.Series(name, dtype=pl.String)
        return self.supplement.read(name, "tods_delete").filter(_DELETES)[name]

    def pieces(self, required: str, optional: str = "") -> Iterator[pl.DataFrame]:
        if not self.supplement.exists:
            yield from super().pieces(required, optional)
            return
        wanted = [*required.replace("|", " ").split(), *optional.split()]
        changes = self._changes(wanted)
        unmatched = changes
        may_be_missing = self.name.startswith("calendar") and self.name not in self.archive
        for piece in () if may_be_missing else super().pieces(required, optional):
            keyed = piece.with_columns(key=self._key())
            unmatched = unmatched.join(keyed, on="key", how="anti", maintain_order="left")
            both = keyed.join(changes, on="key", how="left", suffix=" new", maintain_order="left")
            yield both.filter(~_DELETES).select(
                pl.coalesce(f"{name} new", name).alias(name) for name in piece.columns
            )
        yield unmatched.filter(~_DELETES).select("line", *wanted)

    def _changes(self, wanted: list[str]) -> pl.DataFrame:
        keys = [key for key in KEYS[self.name] if key != "stop_sequence"]
        others = [name for name in wanted if name not in keys]
        rows = self.supplement.read(" ".join(keys), " ".join([*others, "tods_delete"]))
        if self.name == "stop_times.txt":
            # The standard's own example adds trips whose stops are only listed in order.
            sequence, order = pl.col("stop_sequence"), pl.col("line").cast(pl.String)
            bare = sequence.is_null().all().over("trip_id") & ~_DELETES
            rows = rows.with_columns(stop_sequence=pl.when(bare).then(order).otherwise(sequence))
        for key in KEYS[self.name]:
            self.supplement.refuse(rows.filter(pl.col(key).is_null()), key, "feed.file.empty_cell")
        rows = rows.with_columns(key=self._key())
        rows = rows.filter(pl.struct(pl.exclude("line")).is_first_distinct())
        again = rows.filter(~pl.col("key").is_first_distinct())
        self.supplement.refuse(again, keys[0], "feed.file.changed_twice")
        return rows.with_columns(-pl.col("line"))

    def _key(self) -> pl.Expr:
        parts = [
            pl.coalesce(whole(key).cast(pl.String), key) if key == "stop_sequence" else pl.col(key)
            for key in KEYS[self.name]
        ]
        return pl.concat_str(parts, separator="\n")


def supplemented(
    archive: Archive, supplements: Archive, findings: Findings
) -> dict[str, SupplementedFile]:
    """Each file that may have a supplement, by name."""
    return {
        name: SupplementedFile(
            archive,
            name,
            findings,
            FeedFile(supplements, name.removesuffix(".txt") + SUPPLEMENT, findings),
        )
        for name in KEYS
    }
