"""A case made concrete: arrays, expanded houses and one run's random draws; and the schedule type."""
