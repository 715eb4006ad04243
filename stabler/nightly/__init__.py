"""A plan on real dates: the schedule, one night's repair, and the delay test.

`schedule`, `replan` and `stress` are the three uses, and `inputs` checks what they are given.
"""
