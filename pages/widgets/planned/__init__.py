"""The controls and views of a planned model, on the Mediation page."""
