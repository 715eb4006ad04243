"""A plan on real dates: its `schedule`, a `replan` of one night, and the `stress` of delays."""
