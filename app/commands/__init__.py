"""One module a command. Each imports what it needs when it runs, so that `--help` and the others start fast."""
