"""Find the parts that the files of a folder declare."""

import pkgutil
from importlib import import_module
from typing import Any

from ..phrases import quoted


def declared_in(package: str, base: type, key: str) -> dict[str, Any]:
    """Return the subclasses of ``base`` in a package's modules, sorted by their attribute ``key``.

    A class whose key is empty is only a base of others, and is left out.
    """
    found: dict[str, Any] = {}
    for file in pkgutil.iter_modules(import_module(package).__path__):
        for member in vars(import_module(f"{package}.{file.name}")).values():
            is_kind = isinstance(member, type) and base in member.__mro__
            name = getattr(member, key) if is_kind else ""
            if name and found.setdefault(name, member) is not member:
                raise TypeError(f"Two classes in {package} are named {quoted(name)}. Rename one.")
    return dict(sorted(found.items()))
