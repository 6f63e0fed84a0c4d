"""Values saved from other software."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent / "reference"


def reference(name):
    return json.loads((FOLDER / f"{name}.json").read_text())
