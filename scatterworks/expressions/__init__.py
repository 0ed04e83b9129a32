"""The language of a model's text: its syntax, and its numeric, symbolic and source back ends."""
