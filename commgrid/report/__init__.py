"""Results for people to read. It works from a result's JSON and tables alone."""
