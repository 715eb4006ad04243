"""Planning again from an old plan, for the best plan or for the fewest changes."""
