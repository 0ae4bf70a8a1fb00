"""Files that describe a network. Each is parsed into a `Network` of nodes, edges and demands."""
