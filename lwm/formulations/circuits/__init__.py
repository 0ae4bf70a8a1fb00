"""Models that choose links one by one, each with its own type and route."""
