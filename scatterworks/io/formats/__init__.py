"""One file for each format: from bytes to tables, and back."""
