"""Morozov's two-stage fatigue tests: life left after a preload, and the life distribution r(T)."""
