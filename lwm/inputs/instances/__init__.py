"""This package has `Instance`, its conversions, the generators and the packaged networks."""
