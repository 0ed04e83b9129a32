"""What one measures on a network: spectra and transport."""

from .spectrum import quasienergies
from .transport import smatrix
from .transport_leads import Lead, boundary_leads
from .transport_matrix import SMatrix

__all__ = ["Lead", "SMatrix", "boundary_leads", "quasienergies", "smatrix"]
