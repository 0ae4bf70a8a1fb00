"""A `Design`: the problem that it answers, its file and its verification."""
