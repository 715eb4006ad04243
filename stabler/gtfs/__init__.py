"""Public feeds: reading one, drafting a problem from it, and writing TODS for its plan."""
