"""Preparing a table: its list of steps, their editor, and what follows when they change."""
