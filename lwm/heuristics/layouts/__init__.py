"""How a search holds a topology, the moves that change it, and the check of the rules."""
