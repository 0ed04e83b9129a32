"""Open the app on a network or a file of the user's own.

This file imports nothing: `explore` waits until the server's process has come past it.
"""
