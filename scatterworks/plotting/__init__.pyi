from .static import draw_links as draw_links
from .tables import plot as plot
