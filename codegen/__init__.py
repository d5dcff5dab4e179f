"""How it runs: formulas become fast numeric functions and standalone solvers."""
