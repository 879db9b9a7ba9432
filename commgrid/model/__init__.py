"""The Pyomo MILP: a file for each fleet, one for a meter and one for the grid.

Each is stated on a block, with parameters in place of numbers. Assets add to their meter's *totals*. The meters
and the grid meet only in *links*, such as the power balance: rows in which their contributions add up to zero.

`whole` puts a block for every asset and meter into one ordinary model. `formulation` is the fast way to the same
optimum: it compiles each *shape* of block once, as a `template`, and fills that in for all of that shape at once.
"""
