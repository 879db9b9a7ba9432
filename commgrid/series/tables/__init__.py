"""Rows of cells to a table, with its headers, its notes and the meaning of its columns."""
