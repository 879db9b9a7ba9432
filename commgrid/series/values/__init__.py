"""A column's numbers to rates, with their gaps and doubts."""
