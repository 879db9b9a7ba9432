"""Finds a solution of one program, and a bound on the best."""
