"""Every figure that tunes a revision, each with its reason. None of them changes what is valid.

Temperatures and penalties are in candidate pairs, as in `heuristics/tuning.py`.
"""

# Shares of the time

# For the plan with the fewest changes, where it is wanted only to show what more changes buy.
YARDSTICK_SHARE = 0.15
# For mending the old plan as it stands, before it is compared with a plan made afresh.
FIRST_MENDING_SHARE = 0.4
# For planning afresh. With a cap on the changes, that plan is seldom within reach.
AFRESH_SHARE, CAPPED_AFRESH_SHARE = 0.5, 0.25
# For the exact berths of the old roster: with no changes allowed, and with some.
PARKING_SHARE, FIRST_PARKING_SHARE = 0.7, 0.25

# The length of a run, in moves

# The first run tries each pair of rows this often, but makes no more than so many moves for a row.
FIRST_MOVES_PER_PAIR, FIRST_MOVES_PER_ROW, FEWEST_MOVES = 100, 2000, 1000
GROWTH = 1.5  # of a run's length over the last one's, so that small revisions end early
# The longest run has this many moves for each row and each pair of rows in the largest group.
LONGEST_RUN_FACTOR, LONGEST_RUN_AT_LEAST = 20, 4000
# Mending is local, so its runs need to be no longer than this many moves for each row.
MENDING_MOVES_PER_ROW = 3000
RUN_SHARE = 0.9  # of what is left of the time or the moves, for one run
# A chain ends after this many runs in a row, at full length, have gained nothing.
FUTILE_RUNS, FUTILE_MENDING_RUNS = 80, 30
# With no time limit from the user, it also ends after this many moves have gained nothing.
FUTILE_MOVES = 4_000_000

# Temperatures

# A run starts at this times the root of the fleet, or at 1, times a random factor in the range.
HEAT_PER_ROOT_OF_FLEET, HEAT_RANGE = 0.2, (0.3, 1.5)
LAST_TEMPERATURE = 0.03  # so cold that only changes that did no good are taken back

# What a run aims at

SAME_SHUNTS_SHARE = 0.7  # of the runs: they seek fewer changes, and no fewer shunts than the best
# Of the runs from a start that breaks a rule: they may add empty running to mend it.
MORE_EMPTY_RUNNING_SHARE = 0.5
CHANGES_PER_ROW = 4  # A plan that keeps nothing of the old one has about this many.
# Until the best is proved, this many runs use all the changes allowed, to each two that seek fewer.
RUNS_FOR_THE_OBJECTIVE = 4
LOWER_COSTS_SHARE = 0.5  # of the mending runs, while the best costs more than the old plan did
TIE_BREAKING_SHARE = 0.3  # of the mending runs: they seek a better plan with as many changes
OTHER_ROW_DROPPED_SHARE = 0.3  # of the mending runs for a smaller fleet: they drop another old row
# A short empty run costs this many pairs for each vehicle, which no one move can win back.
EMPTY_RUN_PENALTY = 4

# The delays objective

RISK_MARGIN = 0.97  # The engines' risk is a stand-in, so they aim a little below the checker's.
LEAST_RISK = 1e-3  # A penalty is divided by the risk, which must therefore not be 0.
# The ceiling on the penalty for risk, in temperatures for each vehicle: at first, and at the end.
RISK_PENALTY_CEILINGS = 3, 100

# Matching new rows to old ones

MATCHING_ROUNDS = 4  # Each round weighs the order of rows by the matches of the round before.
OLD_ROWS_PER_ROW = 2  # The table to match by is square, so a far longer old plan is thinned out.
