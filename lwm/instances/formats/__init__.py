"""One reader for each format that has a grammar. Each gives the `Contents` of a file."""
