"""What every page has around its regions: the style sheets and the scripts, read once."""

from pathlib import Path

from scatterworks.plotting.style import RAMPS

_FOLDER = Path(__file__).parent
# Later sheets override earlier ones.
_SHEETS = (
    "theme", "frame", "controls", "header", "sidebar", "sliders", "network", "results", "dialogs",
    "formula", "messages", "screens", "presenting",
)  # fmt: skip
_STYLE = "".join((_FOLDER / "css" / f"{name}.css").read_text("utf-8") for name in _SHEETS)
_MODULES = (path.read_text("utf-8") for path in sorted((_FOLDER / "js").glob("*.js")))

# They are in the page itself, so that an arrival costs no further requests.
HEAD = (
    f'<meta name="sequential" content="{" ".join(RAMPS["sequential"])}"><style>{_STYLE}</style>'
    + "".join(f'<script type="module">{code}</script>' for code in _MODULES)
)
