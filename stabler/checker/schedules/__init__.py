"""The checker of a schedule: its rules, its figures, and why anything is left unresolved."""
