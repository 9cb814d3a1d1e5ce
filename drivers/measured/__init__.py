"""What all files of measured sweeps share, whatever their format: the data, and the checks that they must pass."""
