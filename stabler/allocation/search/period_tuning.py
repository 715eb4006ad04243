"""Every figure that tunes the search of a period. None of them changes what is valid.

Penalties and temperatures are in changed duties, or in whatever figure a run is for. They were
chosen on the periods of `docs/benchmarks.md`. Changing one that a kernel reads recompiles it.
"""

# Choosing a move. The shares are in the order of `MOVES`.

SHARES = (400, 120, 200, 160, 10, 30, 40, 35, 5)
SHARES_FOR_BERTHS = (20, 20, 60, 100, 30, 0, 40, 700, 30)  # once only the least figures are left
NEAR = 7  # Most exchanges are made, moved or taken back within so many days of their reason.
RANDOM_LOOKS = 6  # at rows or vehicles, to find one that will do
ODDS = (25, 50, 25, 90, 50)
MOST_EXCHANGES = 64  # in one move, which is enough to keep a vehicle in for a long job

# Parking

BERTHS_TRIED = 48  # to mend one stay
MOVES_PER_NEW_STAND = 4  # One move in this many lets a withdrawn vehicle choose its track anew.

# Penalties

RANK_RATIO = 25.0  # At their steepest, each figure costs this many times the next.
# Below changed duties: a shunt, a job, a day by which it is early, and the berths.
LESSER = (0.04, 0.008, 2e-4, 2e-4, 4e-5)
LEAST_GAIN = 1e-5  # less than any of those
# A trouble starts at a little more than the exchange that would end it, so that it comes and goes.
SOFT_PENALTY = 2.6
SOFT_SLOPE = 0.02  # While it is soft, the length of an overrun hardly matters.
# At each review a penalty rises if its trouble is there, and else sinks back.
RISE, FALL = 1.1, 0.98
MOVES_PER_VEHICLE_BETWEEN_REVIEWS, MOST_MOVES_BETWEEN_REVIEWS = 60, 20_000
DAYS_PER_CHANGE = 4.0  # The changed days that are taken to be as hard to save as a changed duty.
KM_GAIN_SOUGHT = 0.15  # of a day's run, where the odometers cannot be levelled in full

# Runs

FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.4, 0.2
HARDENING = 0.1  # In this last share of a run, every penalty rises to its steepest.
COLD = 1.5e-5  # Berths move only for a gain, or almost.
FIRST_RUN_MOVES_PER_VEHICLE = 1500
RUN_GROWTH = 4  # With no time limit, each run is so much longer than the last, while they pay.
LONGEST_RUN_MOVES_PER_VEHICLE_DAY = 4000  # Time beyond that is better spent on another run.
FOR_THE_WEIGHTIER = 0.4  # the share of a round for figures that outrank changes and are not 0
FOR_THE_LESSER = 0.07  # the share of the time for shunts, jobs and berths at the end
MOST_CHAINS = 4
