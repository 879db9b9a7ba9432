"""What to buy: the sizes of least annual cost, and what they return.

Sizes enter the dispatch model only as bounds, so its relaxation (`relaxation`) is convex in them. Benders cuts from
that, week by week (`weeks`), let a small `master` problem choose them (`search`) and bound the cost. An audited
dispatch at those sizes (`dispatch`) then gives every figure that is reported.
"""
