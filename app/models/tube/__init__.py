"""The boiler tube in the application: its case file, its example and its lesson."""
