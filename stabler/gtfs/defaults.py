"""What an import assumes unless it is told otherwise, in minutes."""

PULL_OUT = PULL_IN = 10
LAYOVER = 5
DEPOT_STAY = 30
WORK_WINDOW, WORK_MINUTES = "9:00-17:00", 180
MOST_MINUTES = 720  # of any one option
