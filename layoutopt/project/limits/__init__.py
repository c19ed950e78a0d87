"""What a design must obey beyond its geometry: effective turbulence, and noise at dwellings."""
