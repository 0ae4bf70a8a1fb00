"""How a search tells what a layout is worth, far faster than routing it."""
