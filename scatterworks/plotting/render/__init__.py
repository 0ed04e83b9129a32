"""From a scene to Bokeh's models and data."""
