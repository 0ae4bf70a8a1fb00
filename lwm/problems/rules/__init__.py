"""Rules on links. `named` is how users state them, and each kind has a file of its own."""
