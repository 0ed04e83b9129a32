"""One visitor's state and background work. Nothing here knows how the page looks."""
