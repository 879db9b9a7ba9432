"""The case: Pydantic models of a community, and YAML loading with located errors."""
