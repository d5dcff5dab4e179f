"""What people touch: the command line, case files, tables, reports and lessons."""
