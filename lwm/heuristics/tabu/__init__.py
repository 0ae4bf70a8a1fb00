"""The paper's tabu search."""
