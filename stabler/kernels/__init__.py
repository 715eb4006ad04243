"""What all numba code shares. None of it knows about railways."""
