"""Seeded generators of simulated data that only benchmarks and tests use."""
