"""From rows and cells to a checked matrix, whether a file or a DataFrame holds them."""
