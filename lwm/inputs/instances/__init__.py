"""Traffic matrices: `Instance`, what it is made from, the generators and SNDlib."""
