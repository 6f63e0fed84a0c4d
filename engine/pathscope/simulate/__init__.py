"""Seeded generators of simulated data, for the demos and for Learn's lessons and sandbox."""
