"""Folds, subsamples and the bootstrap, and jobs on threads, processes or a cluster."""
