"""Write files so that a full disk or a kill leaves the earlier ones as they were."""

import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path


def save_files(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, and move them in only when all are whole."""
    drafts: dict[Path, Path] = {}
    try:
        for given, content in contents.items():
            if given.exists() and not given.is_file():
                given.write_bytes(content)  # A device or a pipe must stay what it is.
                continue
            path = Path(os.path.realpath(given))  # And so must a symbolic link.
            if path.exists():
                path.open("ab").close()  # A move would not respect a read-only file.
            drafts[path] = path.with_name(f".{uuid.uuid4().hex[:12]}.part")
            with drafts[path].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, drafts[path])
        for given, draft in drafts.items():
            draft.replace(given)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(given)) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
