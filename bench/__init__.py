"""Benchmarks, baselines and generated lines. Run from the repository's root."""
