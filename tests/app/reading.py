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
