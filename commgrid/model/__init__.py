"""The Pyomo MILP: a file for each fleet, one for a meter and one for the grid.

Each *shape* of meter (which assets it has, and which options apply) is stated once, with parameters in
place of numbers. `template` compiles that statement, and fills it in for all meters of that shape at once.
The meters and the grid meet only in *links*: rows in which their contributions must add up to zero.
"""
