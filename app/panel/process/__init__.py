"""The process in which the panel makes a run, and what passes to and from it."""
