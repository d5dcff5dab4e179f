"""Two-stage fatigue: its case file, example and lesson."""
