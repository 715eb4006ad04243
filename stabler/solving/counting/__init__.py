"""Reasons for having no plan that need no search, only counting."""
