"""A plan for people to read: `report.html` and `plan.xlsx`."""
