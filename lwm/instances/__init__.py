"""Traffic matrices: `Instance`, one reader per format, the generators and SNDlib."""
