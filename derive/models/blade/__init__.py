"""The turbine blade: statistical margins of strength and of time that fall in service (the NK-16ST study)."""
