"""The mean over samples of a result that comes with an error."""

import pandas as pd


def pooled(rows: pd.DataFrame, by: list[str], value: str, error: str) -> pd.DataFrame:
    """Return a row for each point of ``by``, with the mean and its error in their own columns.

    Samples weigh the same: weights from their own errors would only add noise.
    """
    points = rows.assign(**{error: rows[error] ** 2}).groupby(by)
    errors = points[error].sum() ** 0.5 / points[error].count()
    return pd.DataFrame({value: points[value].mean(), error: errors}).reset_index()
