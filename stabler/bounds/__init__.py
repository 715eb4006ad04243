"""Proved limits on robustness. They ignore berths, so they hold for any number of shunts."""
