"""The Pyomo models on a resolved problem, and how a solver is made to solve them."""
