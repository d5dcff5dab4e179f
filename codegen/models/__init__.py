"""The standalone solvers of the five models. Each module has `program()`."""
