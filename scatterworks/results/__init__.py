"""Results as figures: of a model's view, of a table, of a file of rows, and with pins."""
