"""A table's stamps to intervals, and those onto the horizon."""
