"""The problem as the methods see it: arrays by station position, which know no file or unit."""
