"""How large a file and a table may be. Each check comes before the memory is taken."""

import psutil

from pathscope.errors import InputError

MOST_BYTES = 2_000 * 2**20  # as maxUploadSize in .streamlit/config.toml; a host may lower both
MOST_CELLS = 100_000_000
MOST_COLUMNS = 200_000
MOST_SHEETS = 2_000
LEAST_MEMORY, LEAST_SECONDS = 2**30, 60.0
MOST_SLOWDOWN = 30  # seconds on the clock for each second of work, on a busy computer


def check_bytes(size: int, unpacked: bool = False) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{'Once unpacked, the' if unpacked else 'The'} file is larger than the limit of "
            f"{MOST_BYTES / 2**20:,.0f} MB. Save only the rows and columns you need."
        )


def check_cells(cells: int, so_far: bool = False) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"The table has {'at least' if so_far else 'about'} {cells:,} cells, and the limit is "
            f"{MOST_CELLS:,}. Save only the rows and columns you need."
        )


def check_shape(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The table has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. "
            "Save only the columns you need."
        )
    check_cells(rows * columns)


def allowance(size: int) -> tuple[int, float]:
    """The bytes of memory and the seconds of work that a reader may take for a file this large."""
    memory = min(LEAST_MEMORY + 150 * size, psutil.virtual_memory().total // 2)
    return memory, LEAST_SECONDS + 10 * size / 2**20
