"""Mediation through a few mediators that were chosen in advance."""
