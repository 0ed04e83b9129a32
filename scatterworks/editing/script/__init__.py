"""A model as a Python script."""
