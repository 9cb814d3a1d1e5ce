"""Starting a run, going on with one, and the examples to start from."""
