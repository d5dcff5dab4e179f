"""The turbine blade: its case file, example and lesson."""
