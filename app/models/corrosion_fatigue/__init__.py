"""Corrosion fatigue: its case file, example and lesson."""
