"""Corrosion fatigue: an S-N curve with two branches, and the life left to a part in service."""

TITLE = "Factors including corrosion when calculating the durability of machine elements"
SOURCE = f"R. Deynega, V. Artym, R. Rachkevych, V. Grytsiv (received 2009), {TITLE}"
