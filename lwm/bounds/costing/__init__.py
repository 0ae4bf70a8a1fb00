"""The parts of the LP that bounds the cost of links. `lwm.bounds.cost` puts them together."""
