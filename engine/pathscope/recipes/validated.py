"""A validation of a result's predictions, as the page shows it and the report holds it."""

from dataclasses import dataclass

from pathscope.report.document import Chart, Table


@dataclass(frozen=True, eq=False)
class Validated:
    """One that was refused has only its title, and a notice of why."""

    title: str
    notices: tuple[str, ...]
    sentence: str = ""
    tables: tuple[Table, ...] = ()  # the measures, and then the numbers behind each chart
    charts: tuple[Chart, ...] = ()
    method: str = ""  # for the methods paragraph
    code: tuple[str, ...] = ()
    horizon: float | None = None
