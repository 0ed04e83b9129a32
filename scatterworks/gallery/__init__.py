"""Example models. Each is a model file in this folder, listed under a topic."""

from functools import cache
from os import PathLike
from pathlib import Path

from ..errors import ModelError
from ..limits import require_within
from ..model import Model
from ..phrases import choices, quoted

__all__ = ["load_model"]

_FOLDER = Path(__file__).parent
_TOPICS = {
    "Waves and resonators": "fabry-perot mach-zehnder add-drop-ring two-tees lossy-rings",
    "Quantum Hall effect": "hall-bar point-contact antidot domain-wall hofstadter-butterfly",
    "Localization and symmetry classes": (
        "chalker-coddington critical-state spin-quantum-hall quantum-spin-hall cho-fisher "
        "layered-network"
    ),
    "Floquet topology": "quantum-walk kagome honeycomb-circulators junction",
    "Moiré networks": "twisted-bilayer-graphene twisted-bilayer-two-channel",
}


@cache
def gallery() -> dict[str, Model]:
    """Return the gallery's models by name."""
    return {
        path.stem: Model.from_json(path.read_bytes()) for path in sorted(_FOLDER.glob("*.json"))
    }


def topics() -> dict[str, list[str]]:
    """Return the names of the gallery's models by topic. Those of no topic come last."""
    listed = {
        topic: [name for name in names.split() if name in gallery()]
        for topic, names in _TOPICS.items()
    }
    rest = [name for name in gallery() if not any(name in names for names in listed.values())]
    return listed | ({"More models": rest} if rest else {})


def load_model(name_or_path: str | PathLike[str]) -> Model:
    """Return a gallery model by name, or read a model file.

    Raises
    ------
    ModelError
        If there is no such model, or the file is not a valid one.
    """
    path = _FOLDER / f"{name_or_path}.json" if name_or_path in gallery() else Path(name_or_path)
    try:
        require_within("file_bytes", path.stat().st_size, "It has {} bytes", "Use a smaller file")
        return Model.from_json(path.read_bytes())
    except FileNotFoundError:
        raise ModelError(
            f"{quoted(path, 200)} is neither a file nor a gallery model. "
            f"{choices(str(path), gallery(), 'gallery models')}"
        ) from None
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror}. Name a model file.") from None
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
