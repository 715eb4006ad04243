"""The course of a solve, the revision of an old plan, and why there may be no plan."""
