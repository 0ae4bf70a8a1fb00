"""What users give lwm, and how it is read: cells in `tables`, files in `formats`."""
