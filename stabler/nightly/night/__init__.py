"""One night as it really is, and what an answer to it costs. Plain Python, with no solver."""
