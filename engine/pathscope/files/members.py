"""Files that hold several others: zip archives, and SAS transport libraries."""

import io
import re
import zipfile
from pathlib import PurePosixPath

from pathscope.errors import InputError, listing, near_match, quote
from pathscope.files import foreign
from pathscope.files.content import SAS_TRANSPORT, ZIP, content_of, format_of, unzipped

_NO_TABLE = re.compile(
    r"(.*/)?(\.|__MACOSX/|~\$|read.?me|licen[cs]e).*|.*(/|\.(pdf|docx?|html?|md|png|jpe?g|json|xml|r|py|do|sps|sas|zip))",
    re.IGNORECASE,
)
_RECORD, _LIBRARY_HEADER = 80, 240
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD!")


def member_names(content: bytes | str) -> list[str]:
    """The tables in a zip archive or transport library, the default first; none in other files."""
    if isinstance(content, bytes) and format_of(content) == ZIP:
        archive = zipfile.ZipFile(io.BytesIO(content))
        foreign.check_members(archive)
        files = sorted(archive.infolist(), key=lambda file: -file.file_size)
        return [file.filename for file in files if not _NO_TABLE.fullmatch(file.filename)]
    return list(_transport_members(content)) if isinstance(content, bytes) else []


def chosen_member(
    content: bytes | str, sheet: str | None, notices: list[str]
) -> tuple[bytes | str, str | None]:
    """The member that `sheet` names, and what is left of that name for a sheet within it."""
    if isinstance(content, bytes) and format_of(content) == ZIP:
        if not (names := member_names(content)):
            raise InputError("The zip file holds no table.")
        name = next((n for n in names if sheet and f"{sheet}/".startswith(f"{n}/")), None)
        if name is None and sheet is not None and len(names) == 1:
            name, sheet = names[0], f"{names[0]}/{sheet}"
        name = name or chosen_table(names, sheet, notices)
        content, sheet = (
            content_of(unzipped(content, name)),
            (sheet or "")[len(name) + 1 :] or None,
        )
        if format_of(content) == ZIP:
            raise InputError(f"{quote(PurePosixPath(name).name)} is another zip file. Unpack it.")
    if isinstance(content, bytes) and (members := _transport_members(content)):
        part = members[chosen_table(list(members), sheet, notices)]
        return content[:_LIBRARY_HEADER] + content[part], None
    return content, sheet


def chosen_table(names: list[str], sheet: str | None, notices: list[str]) -> str:
    if sheet is not None and sheet not in names:
        raise InputError(
            f"The file has no table {quote(sheet)}, only "
            f"{listing(names)}.{near_match(sheet, names)}"
        )
    if sheet is None and names[1:]:
        notices.append(
            f"The table {quote(names[0])} was read. The file also has {listing(names[1:])}."
        )
    return sheet or names[0]


def _transport_members(content: bytes) -> dict[str, slice]:
    if format_of(content) != SAS_TRANSPORT:
        return {}
    starts = [found for found in _MEMBER.finditer(content) if found.start() % _RECORD == 0]
    members: dict[str, slice] = {}
    for found, end in zip(starts, [*(f.start() for f in starts[1:]), len(content)], strict=False):
        at = found.start() + 2 * _RECORD + 8
        name = content[at : at + (8 if found[1] == b"ER" else 32)].decode("latin-1").strip()
        name = name if name and name not in members else f"{name} ({len(members) + 1})"
        members[name] = slice(found.start(), end)
    return members
