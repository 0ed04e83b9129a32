"""Build and solve scattering network models.

The public interface is listed in ``__init__.pyi``. Each name loads on first use, so that importing
the package pulls in neither Bokeh, SymPy nor MUMPS.
"""

import lazy_loader

from .version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
