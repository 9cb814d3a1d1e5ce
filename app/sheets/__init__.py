"""Hand work as a table: the sheet on the screen, the blank on paper, and a run from a filled blank."""
