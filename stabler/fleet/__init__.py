"""Named vehicles on real dates: their rows, work, distance and places, and a change of plan."""
