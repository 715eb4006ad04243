"""The lines of transfers.txt that tie trips to one vehicle."""

import polars as pl

from stabler.base.messages import Message
from stabler.gtfs.reading.records import FeedFile, whole
from stabler.model.errors import InputError

# Passengers may stay aboard on the first and not on the second. The vehicle goes on either way.
LINKING = (4, 5)


def read_links(file: FeedFile, trips: pl.DataFrame, deleted: pl.Series) -> pl.DataFrame:
    """Read the from_trip_id and to_trip_id of each link between two trips that the feed has."""
    none = pl.DataFrame(schema={"from_trip_id": pl.String, "to_trip_id": pl.String})
    if not file.exists:
        return none
    try:
        pieces = file.pieces("transfer_type", "from_trip_id to_trip_id")
        rows = pl.concat(_linking(file, piece) for piece in pieces)
    except InputError as error:
        file.findings.note(Message("feed.links.unread", mistake=error.mistakes[0].text))
        return none
    ends = pl.col("from_trip_id", "to_trip_id")
    known = ends.is_in(pl.concat([trips["trip_id"], deleted]).implode()).fill_null(False)
    if lines := rows.filter(~pl.all_horizontal(known))["line"].to_list():
        file.note(lines[0], None, "feed.links.unknown", n=len(lines))
    return rows.filter(pl.all_horizontal(known)).select(ends)


def _linking(file: FeedFile, rows: pl.DataFrame) -> pl.DataFrame:
    typed = rows.drop_nulls("transfer_type")
    typed = file.parse(typed, "transfer_type", whole("transfer_type"), "feed.write.transfer_type")
    return typed.filter(pl.col("transfer_type").is_in(LINKING))
