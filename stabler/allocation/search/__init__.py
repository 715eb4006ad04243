"""The numba search of a period: exchanges, jobs and every night's berths, annealed together."""
