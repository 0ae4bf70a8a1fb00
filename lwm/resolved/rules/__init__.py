"""Rules on links, by station position. Each kind has one file."""
