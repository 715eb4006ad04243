"""A plan on real dates: the schedule, one night's repair, and the delay test."""
