"""TODS out: which vehicle works which of a feed's blocks on each date."""
