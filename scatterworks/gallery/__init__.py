"""Example models. Each is a model file in this folder and nothing more."""

from functools import cache
from os import PathLike
from pathlib import Path

from ..errors import ModelError
from ..limits import require_within
from ..model import Model
from ..phrases import choices, quoted

__all__ = ["load_model"]

_FOLDER = Path(__file__).parent


@cache
def gallery() -> dict[str, Model]:
    """Return the gallery's models by name."""
    return {
        path.stem: Model.from_json(path.read_bytes()) for path in sorted(_FOLDER.glob("*.json"))
    }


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
