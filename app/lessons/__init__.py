"""Teaching: walk-throughs, handouts, exercises and the interactive pages."""
