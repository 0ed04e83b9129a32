"""The colours and type of the network figure."""

ACCENT = "#2563eb"
INK = "#1e293b"
SOFT = "#64748b"
FAINT = "#cbd5e1"
WHITE = "#ffffff"
NODE = "#334155"
QUIET_NODE = "#a3b0c2"  # Where the colours of the links matter.
LINK = "#64748b"
LEAD_IN = "#0d9488"
LEAD_OUT = "#ea580c"
STUB = "#dc2626"
PATH = "#0ea5e9"
FONT = "Inter, system-ui, sans-serif"

# After the accent come the colours of Okabe and Ito, which colour-blind eyes tell apart.
CATEGORIES = (ACCENT, "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#3b1f6b", "#bfb300")

# Evenly spaced stops. None comes near white, the colour of the page.
RAMPS = {
    "sequential": ("#440154", "#433e85", "#2d708e", "#1e9b8a", "#52c569", "#d4d620"),
    "intensity": ("#d5dde8", "#7db4f5", ACCENT, "#3730a3", "#170f3d"),
    "cyclic": ("#3b1f6b", ACCENT, "#6cc0d4", "#e0b040", "#c8442a", "#3b1f6b"),
}

SOLID, DASHED, DOTTED, DASH_DOT = range(4)
DASHES: tuple[list[int], ...] = ([], [7, 4], [2, 4], [11, 3, 2, 3])
