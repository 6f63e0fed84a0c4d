"""A document as several files."""

import io
import zipfile
from pathlib import Path

from pathscope.errors import InputError, quote
from pathscope.report.document import Document
from pathscope.report.html import to_html
from pathscope.report.images import write_images
from pathscope.report.sheets import to_csv, to_excel


def to_zip(document: Document) -> bytes:
    """A zip archive of the document's tables, as CSV files."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for table in document.sheets:
            archive.writestr(f"{table.name}.csv", to_csv(table.frame))
    return content.getvalue()


def write_folder(document: Document, folder: Path, images: bool) -> list[str]:
    """Write the report, tables, recipe and script. Return notices of images not written."""
    files = {f"{table.name}.csv": to_csv(table.frame) for table in document.sheets}
    files["tables.xlsx"] = to_excel(document)
    texts = {"report.html": to_html(document), "recipe.json": document.recipe}
    files |= {
        name: text.encode() for name, text in (texts | {"analysis.py": document.code}).items()
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write to {quote(folder)}: {error.strerror}.") from error
    return write_images(document.charts, folder) if images else []
