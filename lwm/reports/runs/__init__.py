"""The table of runs: what to run, how, and what is kept of it."""
