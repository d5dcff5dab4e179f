"""The ways to run a formula in this process: on floats, on NumPy arrays, as compiled C, and in mpmath."""
