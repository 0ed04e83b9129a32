"""Saving a figure as it is on screen, from the browser."""

from bokeh.models import CustomJS

from .channel import script

FORMATS = ("svg", "png")


def download_figure(figure_name: str, format: str, filename: str) -> CustomJS:
    """Return a callback that has the browser download a figure.

    Parameters
    ----------
    figure_name : str
        The ``name`` of any Bokeh figure on the page.
    format : {"svg", "png"}
    filename : str
        The format's extension is added if it is missing.
    """
    if format not in FORMATS:
        raise ValueError(f"A figure cannot be saved as {format!r}. Choose 'svg' or 'png'.")
    filename = f"{filename.removesuffix(f'.{format}')}.{format}"
    arguments = {"figure_name": figure_name, "format": format, "filename": filename}
    return CustomJS(code=script("download"), module=False, args=arguments)
