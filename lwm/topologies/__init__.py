"""Who links to whom: `Topology`, the regular families, and moves between topologies."""
