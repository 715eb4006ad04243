"""Public feeds: reading one, and drafting a problem from it."""
