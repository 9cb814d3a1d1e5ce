"""The simulated device of each sequence."""
