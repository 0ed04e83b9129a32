"""What one measures on a network: spectra and transport."""

from .spectrum import quasienergies
from .transport import Lead, SMatrix, boundary_leads, smatrix

__all__ = ["Lead", "SMatrix", "boundary_leads", "quasienergies", "smatrix"]
