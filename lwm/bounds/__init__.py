"""Lower bounds on the congestion of every design."""
