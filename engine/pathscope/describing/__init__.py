"""Describing a study: its first table, its correlations, and its rows from the file to the fit."""
