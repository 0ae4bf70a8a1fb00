"""How a search shares out its time, and has its finds routed on the way."""
