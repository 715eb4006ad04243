"""Plans, scenarios and methods, solved where need be and set side by side."""
