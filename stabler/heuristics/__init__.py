"""Local search in numba: builds rosters and stackings, and improves them."""
