"""A lesson as one HTML file: the app's own figures, over frames that were solved beforehand."""
