"""The strategy `auto`: population annealing."""
