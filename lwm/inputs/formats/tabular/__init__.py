"""Files of tables, in text and workbooks: find their cells, then the traffic among them."""
