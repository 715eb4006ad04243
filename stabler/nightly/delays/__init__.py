"""Simulating late arrivals, and a depot that re-berths."""
