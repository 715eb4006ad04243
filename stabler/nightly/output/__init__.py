"""A schedule or a night as files, sheets and words."""
