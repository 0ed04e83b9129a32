"""Numbers as they are written on the page."""


def fixed(value: float, digits: int = 3) -> str:
    """Write a real number with a true minus sign, and no sign on zero."""
    return f"{value:z.{digits}f}".replace("-", "−")


def complex_text(value: complex, digits: int = 3) -> str:
    """Write a complex number, leaving out a part that rounds to zero."""
    real, imaginary = (round(part, digits) for part in (value.real, value.imag))
    if not imaginary:
        return fixed(real, digits) if real else "0"
    if not real:
        return f"{fixed(imaginary, digits)}i"
    return f"{fixed(real, digits)} {'+' if imaginary > 0 else '−'} {fixed(abs(imaginary), digits)}i"


def conductance_text(g: float) -> str:
    """Write a conductance to four places, or with an exponent where those would all be zero."""
    return f"{g:.2e}".replace("-", "−") if 1e-20 < g < 1e-3 or g > 1e6 else fixed(g, 4)
