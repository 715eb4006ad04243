"""From a public feed's trips to a starter problem that has a plan."""
