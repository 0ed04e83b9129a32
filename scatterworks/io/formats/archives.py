"""Zip archives, the container of workbooks and of ``.npz`` files."""

import io
import zipfile

from ...errors import InputError
from ..limits import Limits
from ..tables.table import damaged

_MOST_MEMBERS = 10_000


def unpack(name: str, data: bytes, limits: Limits) -> dict[str, bytes]:
    """Return the members of an archive, none longer than it claims to be."""
    if data.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise InputError(
            f"{name} has more parts than the limit of {_MOST_MEMBERS:,}. Save only the tables."
        )
    with damaged(name, "xlsx or npz file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    limits.require("unpacked_bytes", sum(member.file_size for member in members), name)
    contents = {}
    with damaged(name, "xlsx or npz file"), archive:
        for member in members:
            # zipfile puts no bound on what the other methods produce in one step.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("unusual compression")
            with archive.open(member) as stream:
                contents[member.filename] = stream.read(member.file_size)
    return contents


def pack(members: dict[str, bytes], *, compress: bool) -> bytes:
    """Return an archive of these members."""
    buffer = io.BytesIO()
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method, compresslevel=1)
    return buffer.getvalue()
