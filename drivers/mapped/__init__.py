"""Instruments worked through a pymeasure class, whose properties a mapping ties to a role."""
