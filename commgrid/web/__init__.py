"""The page that `commgrid serve` opens, for one person on their own machine."""
