"""How one cell writes a number, a date or a unit."""
