"""The parts of the page. Each draws itself from the session."""
