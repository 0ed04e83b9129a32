"""Read results off the page, with either driver."""

import io

import pandas as pd


def table(app, item):
    return pd.read_csv(io.BytesIO(app.export(item)))


def tile_middles(app):
    tiles = app.columns("result_tiles")
    return (
        (tiles["left"] + tiles["right"]) / 2,
        (tiles["bottom"] + tiles["top"]) / 2,
        tiles["value"],
    )


def named_curve(app, name):
    """The points that have the colour which the legend gives to a name."""
    keys, points = app.columns("result_keys"), app.columns("result_points")
    [color] = keys["color"][keys["series"] == name]
    return {axis: points[axis][points["color"] == color] for axis in "xy"}
