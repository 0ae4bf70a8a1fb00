"""The fibre plant, and a route and a wavelength on it for each link."""
