"""What the pages show: words, diagrams, plots and times."""
