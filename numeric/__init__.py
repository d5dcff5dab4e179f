"""What it computes: solvers, fits and distributions on generated kernels."""
