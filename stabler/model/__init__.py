"""Problems, plans and fleets in the planner's own names: frozen and typed."""
