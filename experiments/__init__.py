"""Scripts that make the synthetic data and rerun the published studies."""
