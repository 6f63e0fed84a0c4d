"""Steps that turn a table as it was read into the one that is analysed."""
