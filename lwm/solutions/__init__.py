"""What methods find: a routed topology, its verification, and the best of a run so far."""
