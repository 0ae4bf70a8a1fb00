"""This package reads what users give lwm: files in `formats`, and their cells in `tables`."""
