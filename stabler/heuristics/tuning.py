"""Every figure that tunes the search, each with its reason. None of them changes what is valid.

Penalties and temperatures are in candidate pairs unless a comment says otherwise. The figures were
chosen on the lines of `docs/benchmarks.md`. A kernel that reads one is recompiled when it changes.
"""

# Choosing a move

# Out of 100 roster moves. The rest exchange two stretches of rows.
DUTY_SWAPS, STRETCH_SHIFTS = 42, 34
# One move in this many is of the kinds that only pins, empty runs or separate rosters call for.
MOVES_PER_RELINKING = 5
MOVES_PER_REPAIR = 6  # While a rule is broken, one move in this many starts at a breach.
MOVES_PER_RETURN = 5  # In a revision, one move in this many tries to take a change back.
MOVES_PER_FAR_MOVE = 8  # With empty runs, one move in this many pays no heed to places.
# Once a roster is good, only duties that are close in time stand a chance of being exchanged. This
# is how far most moves reach: in nights by their times, in like duties, and in rows.
NIGHT_REACH, DUTY_REACH, LONGEST_STRETCH = 14, 40, 12
LOOKS_FOR_A_CHANGE = 8  # random rows, to find one that differs from the old plan
LOOKS_FOR_A_SHUNT = 6  # random vehicles at the least, to find one on a track that needs mending

# Evaluating a move

# Blame only guides the search, so among more breaches than this it is updated less and less often.
FEW_BREACHES = 12
# Counting disjoint pairs is dear, and a kept move adds one about this many times in `rows` moves.
DISJOINT_DRIFT = 32
# What each change from an old plan costs, even within the cap: enough to tell when it is cold.
LEAST_CHANGE_PENALTY = 0.1

# Penalties

MOVES_PER_ROW_BETWEEN_REVIEWS = 4
# The excess at which a penalty holds steady. So little makes penalties rise fast and sink slowly.
STEADY_EXCESS = 0.03
# Over one run, the logarithm of the penalty for a rule that stays just broken could rise this far.
PENALTY_RANGE, LARGEST_PENALTY_STEP = 60.0, 0.5
# A rule that stays broken at its highest penalty for this many steps is made cheap again.
LONGEST_STALL = 2.0
# No move changes the pairs of more than four nights, or saves many more minutes than this.
NIGHTS_IN_A_MOVE, MOST_MINUTES_IN_A_MOVE = 4, 10_000

# Runs

BATCHES_IN_A_RUN = 20  # The temperature falls, and the clock is read, between batches.
