"""The five papers. Each folder has `formulas.py`, and `paper.py` with `paper()`."""
