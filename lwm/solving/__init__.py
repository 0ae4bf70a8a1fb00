"""The way in for a stated problem: the methods, what each takes, and the solving functions."""
