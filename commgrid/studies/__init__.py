"""Many runs of a case: comparisons, Monte Carlo and sweeps."""
