"""Reading a GTFS feed: the ends of its trips, and the dates on which they run."""
