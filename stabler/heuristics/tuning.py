"""Every figure that tunes the search, each with its reason. None of them changes what is valid.

Penalties and temperatures are in candidate pairs unless a comment says otherwise. The figures were
chosen on the lines of `docs/benchmarks.md`. A kernel that reads one is recompiled when it changes.
"""

import math

# Choosing a move

# Out of 100 roster moves. The rest exchange two stretches of rows.
DUTY_SWAPS, STRETCH_SHIFTS = 42, 34
# One move in this many is of the kinds that only pins, empty runs or separate rosters call for.
MOVES_PER_RELINKING = 5
MOVES_PER_REPAIR = 6  # While a rule is broken, one move in this many starts at a breach.
MOVES_PER_RETURN = 5  # In a revision, one move in this many tries to take a change back.
# With coupled units, one move in so many joins two, and one in so many leaves a train behind.
MOVES_PER_JOINING, MOVES_PER_LONE_UNIT = 8, 4
MOVES_PER_FAR_MOVE = 8  # With empty runs, one move in this many pays no heed to places.
# Once a roster is good, only duties that are close in time stand a chance of being exchanged. This
# is how far most moves reach: in nights by their times, in like duties, and in rows.
NIGHT_REACH, DUTY_REACH, LONGEST_STRETCH = 14, 40, 12
LOOKS_FOR_A_CHANGE = 8  # random rows, to find one that differs from the old plan
LOOKS_FOR_A_SHUNT = 6  # random vehicles at the least, to find one on a track that needs mending
LOOKS_FOR_A_VACANCY = 6  # random berths at a place
DEEP_TRACK = 5  # With fewer vehicles on a track, single swaps find their best order soon enough.
LOOKS_FOR_A_CHAIN = 12  # random tracks, to find one where a vehicle of a deep track would be safe
MOVES_PER_BLIND_SWAP = 4  # One such move in so many does not look.

# Choosing a move that seeks less empty running

# Of 100, each kind has the numbers up to its own. The rest shift a stretch of rows.
RELOCATIONS, NEAR_DUTY_SWAPS, NEAR_RELINKINGS, REVERSALS, TAIL_EXCHANGES = 10, 28, 36, 44, 60
PLACE_REACH = 16  # A duty is offered to nights at so many of its nearest places.
LONGEST_SWAP, LONGEST_TAIL = 5, 20  # in rows
LOOKS_FOR_A_THIRD = 3  # near nights, to find one that lies between the other two of a shift
# The tables of stablings take memory, so a large line's duties reach only their nearest places.
MOST_STABLINGS, FEWEST_PLACES = 200_000, 12

# Evaluating a move

# Blame only guides the search, so among more breaches than this it is updated less and less often.
FEW_BREACHES = 12
# Counting disjoint pairs is dear, and a kept move adds one about this many times in `rows` moves.
DISJOINT_DRIFT = 32
LARGEST_FAMILY = 100  # in vehicles of coupled groups, whose cycles are all followed at each move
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
WEIGHT_FADING = 0.02  # the share of a track's extra weight that is lost for each step it could gain

# Runs

BATCHES_IN_A_RUN = 20  # The temperature falls, and the clock is read, between batches.
SOME_BERTH_MOVES = 2  # out of eight, where roster and berths are annealed together
GROWTH, SLOW_GROWTH = 8, 3  # of a run's length over the last one's
PAYING_MOVES_PER_ROW = 60_000  # A longer run gains under half a percent, so needs a time limit.
LONGEST_RUN_GROWTH = 1.02  # so that a search without end does not repeat one length for ever


def longest_batch(rows: int) -> float:
    """Give the moves that take some hundredths of a second, so that signals are seen."""
    return max(16 * rows, 5_000_000 / rows)


def first_run(rows: int) -> float:
    """Give the moves of a run that is short, so that there is soon some plan."""
    return min(100 * rows**2, 2000 * rows)


def longest_run(rows: int, largest_group: int) -> float:
    """Give the moves past which starting again does about as much good as going on."""
    return max(20 * rows * largest_group**2, 100 * rows**2)


# Runs for robustness

# The first temperature grows with the root of the most vehicles at one place, as a move's gains do.
LEAST_HOT, HOT_PER_ROOT, COLD = 1.0, 0.2, 0.17
HELD_SHUNT = 25  # in temperatures: the least that one costs, in a run that must not bring any back
# A dear shunt costs so much for each vehicle at the busiest place, and its run starts at a share.
DEAR_SHUNT, HOT_FOR_SHUNTS = 0.55, 0.35
# For each vehicle of the fleet: first penalties at which a rule stays kept.
FIRM_BREACH_PENALTY, FIRM_MISFIT_PENALTY = 10, 100


def most_for_a_shunt(progress: float) -> float:
    """Give the most that a shunt may cost, in temperatures. Dear too early, it freezes a run."""
    return 1.5 * math.exp(2 * progress + 6 * progress**8)


# Runs for shunts. Their penalties and temperatures are in shunts.

SHUNT_RUN_TEMPERATURES, SHUNT_RUN_PENALTY = (0.2, 0.08), 10.0
SHUNT_RUN_MOVES_PER_ROW, SHUNT_RUN_SHARE = 5000, 0.3  # The share is of the time that is left.

# Runs for a first plan and for empty running. Their temperatures are in typical runs: the mean,
# over the duties, of the shortest run that each could make.

HOT_LINKS, WARM_LINKS = (2.0, 0.2), (1.0, 0.2)  # from a fresh start, and from a plan
FINEST = 0.05  # Runs that are nearly alike lower the last temperature to this share at most.
LINK_MOVES, PLACE_CHOICES = 6, 4  # out of eight roster moves
LOOKS_FOR_A_BREACH, WEIGHT_STEP = 2, 0.1
SHARED_AT_FIRST = 0.25  # the part of a run in which separate rosters are held to one order
REHEATED_PENALTY = 5.0  # the least that a breach costs, when a run starts from a plan
EMPTY_RUNNING_SHARE = 0.75  # of the time that is left, so that the other aims have some
RUNS_FOR_A_RESTART = 3  # With time for fewer runs than this, each goes on from the best plan.
VAIN_LINK_RUNS = 3  # After so many in a row, the other aims get as long as empty running does.
# In a run for any plan, a breach costs about 1, and all else little.
PLAN_TEMPERATURES, MOST_MOVES_PER_ROW_FOR_A_PLAN = (0.22, 0.12), 12_000
SLIGHT_EMPTY_PENALTY, SLIGHT_GAP_PENALTY, SLIGHT_PENALTY_RANGE, SLIGHT_WEIGHT_STEP = (
    0.1,
    1.5,
    3.0,
    0.02,
)


def link_run(rows: int, runs_made: int) -> float:
    """Give the moves of a run for empty running. Many of middling length beat a few long ones."""
    return rows * min(2000.0 * 3 ** min(runs_made, 4), 400.0 * rows + 2000)


# The delays objective

RISK_SHARE, PAIRS_SHARE = 0.8, 0.2  # of a round
# First temperatures, as shares of the risk of a train with no slack. The hot one is for short runs.
WARM_RISK, HOT_RISK = 0.005, 0.3
COLD_RISK = 0.02  # as a share of each vehicle's risk in the safest plan so far
# Of the risk that is tolerated beyond the least: while the least may yet fall, and once it won't.
DOUBTFUL_ALLOWANCE, SURE_ALLOWANCE = 0.1, 0.9

# The berths of a finished roster

BERTH_MOVES_PER_ROW, MOST_BERTH_MOVES = 150, 200_000
STACKING_TEMPERATURES = 0.3, 0.1  # in shunts
FIRST_STRIDE, VAIN_STRIDES = 60, 16  # The margin is widened by strides, the first in seconds.
HOT_BERTHS, COLD_BERTHS = 0.5, 0.01  # as shares of each vehicle's risk
# Looking among like rosters for one that parks more safely.
EASING_TEMPERATURES, EASING_RISK_PENALTY = (0.35, 0.11), 2.2
PAIR_WORTH = 0.25  # the shunts in 100 nights that it takes to make up for a pair


def easing_run(rows: int) -> float:
    """Give the moves after which a search for a safer roster has stopped paying."""
    return min(700 * rows**2, 50_000 * rows)
