"""Elements, and their way to the browser and back."""
