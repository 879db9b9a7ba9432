"""Formats whose conventions are written in a standard, and not in the file."""
