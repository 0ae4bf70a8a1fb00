"""This package has every reader and writer of users' files. `reading.read` is the way in."""
