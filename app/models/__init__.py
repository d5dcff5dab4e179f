"""Each model as people meet it: its case file, example, report and lesson."""
