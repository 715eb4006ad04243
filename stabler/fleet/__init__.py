"""Named vehicles on real dates: their rows, their work, and a change of plan."""
