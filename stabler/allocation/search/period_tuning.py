"""Every figure that tunes the search of a period. None of them changes what is valid.

Penalties and temperatures are in changed duties, or in whatever figure a run is for. They were
chosen on the periods of `docs/benchmarks.md`. Changing one that a kernel reads recompiles it.
"""

# Choosing a move

# Each kind of move, with its share of a run for the changes, and of one for the lesser figures.
MOVES = {
    "aim": (400, 20),
    "take back": (100, 20),
    "replace": (200, 60),
    "shift": (100, 100),
    "regroup": (50, 20),
    "detour": (110, 20),
    "for the yard": (10, 30),
    "random": (10, 0),
    "jobs": (30, 40),
    "berths": (28, 700),
    "usual berths": (2, 20),
    "stand": (2, 30),
}
NEAR = 7  # Most exchanges are made, moved or taken back within so many days of their reason.
RANDOM_LOOKS = 6  # at rows or vehicles, to find one that will do
ROWS_TO_REGROUP = 200  # the most that are looked at for another that changes that night
PARTNERS_TRIED = 8  # for one aimed move
# Chances in 100. Choices that are even have no name.
STAYS_NEAR = 45  # that an exchange keeps within `NEAR`
JOINS = 30  # that an aimed one looks only at nights on which one of the two changes anyway
# That it must pass all the quick tests, or failing that those of the gaps. The rest go untested,
# so that a trouble can pass from one vehicle to another.
KEEPS_ALL, KEEPS_GAPS = 60, 85
GOES_BACK, RANDOM_GOES_BACK = 8, 25  # that the two exchange back, which doubles the changes
DETOUR_GOES_ON = 70  # for one more day
MOST_EXCHANGES = 64  # in one move, which is enough to keep a vehicle in for a long job

# Parking

BERTHS_TRIED = 48  # to mend one stay
# Chances in 100 that a move of berths seeks a stay that has a cost, sends it elsewhere than to its
# usual berth, takes those above it too, and puts it in order of arrival.
SEEKS_A_COST, TO_ANY_BERTH, SEVERAL_BERTHS, TAKES_ITS_TURN = 80, 60, 25, 70
MOVES_PER_NEW_STAND = 4  # One move in this many lets a withdrawn vehicle choose its track anew.

# Penalties

RANK_RATIO = 25.0  # At their steepest, each figure costs this many times the next.
# Below changed duties: a shunt, a job, a day by which it is early, and the berths.
LESSER = (0.04, 0.008, 2e-4, 2e-4, 4e-5)
LEAST_GAIN = 1e-5  # less than any of those
# A trouble starts at less than the two changes of a new exchange, so the cheaper cures come first.
SOFT_PENALTY = 1.5
SOFT_SLOPE = 0.02  # While it is soft, the length of an overrun hardly matters.
# At each review a penalty rises if its trouble is there, and else sinks back.
RISE, FALL = 1.1, 0.98
MOVES_PER_VEHICLE_BETWEEN_REVIEWS, MOST_MOVES_BETWEEN_REVIEWS = 60, 8000
FEWEST_REVIEWS = 50  # in a run, however short
DAYS_PER_CHANGE = 4.0  # The changed days that are taken to be as hard to save as a changed duty.
KM_GAIN_SOUGHT = 0.15  # of a day's run, where the odometers cannot be levelled in full

# Runs

# A small fleet passes through its best schedules while still warm. A large one must be cooled until
# all its parts are good at once. The last temperature is read between these two sizes of fleet.
FLEETS, LAST_TEMPERATURES = (15, 150), (0.34, 0.14)
COOLING = 0.22  # A run starts so much warmer than it ends.
HARDENING = 0.1  # In this last share of a run, every penalty rises to its steepest.
COLD = 1.5e-5  # Berths move only for a gain, or almost.
FIRST_RUN_MOVES_PER_VEHICLE = 1500
RUN_GROWTH = 4  # With no time limit, each run is so much longer than the last, while they pay.
LONG_ROUND = 16  # first runs. After one so long that brings nothing, the search ends.
LONGEST_RUN_MOVES_PER_VEHICLE_DAY = 4000  # Time beyond that is better spent on another run.
FOR_THE_WEIGHTIER = 0.4  # the share of a round for figures that outrank changes and are not 0
# Such a run lets the changes pile up, and only so many vehicle-days are soon cleared of them.
LARGEST_FOR_THE_WEIGHTIER = 4000
FOR_THE_LESSER = 0.07  # the share of the time for shunts, jobs and berths at the end
MOST_CHAINS = 4
FOR_THE_FIRST_RUN = 0.2  # of the time at most, so that there is soon a fair schedule
BEHIND = 0.03  # A run that falls this far behind its time is cooled by the clock from then on.

# The exact model

LARGEST_PROVED = 3500  # vehicles times rows times days. Beyond it, proofs rarely end in time.
FOR_THE_PROOF = 0.5  # of the time
USUAL_PROOF, LEAST_SECONDS_FOR_A_PROOF = 8.0, 1.0  # seconds: with no time limit, and to load it
