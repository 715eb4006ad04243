"""Planning again from an old plan, with as few changes as the best plan allows."""
