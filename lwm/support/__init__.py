"""Plumbing that knows nothing of networks: errors, files, text, time and compilation."""
