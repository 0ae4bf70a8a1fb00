"""This package finds the cells of text tables and workbooks, and the traffic among them."""
