"""Compare sparse operators."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array


def csr_allclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> bool:
    """Tell whether ``|a - b| <= atol + rtol |b|`` for every entry, as `numpy.allclose` does.

    The matrices may have any sparse format, and stay sparse. Those of different shapes differ.
    """
    a, b = csr_array(a, copy=True), csr_array(b, copy=True)
    if a.shape != b.shape:
        return False
    unequal = (a != b).nonzero()
    return not len(unequal[0]) or bool(np.allclose(a[unequal], b[unequal], rtol=rtol, atol=atol))
