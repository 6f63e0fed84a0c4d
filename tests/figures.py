import re

from plotly.graph_objects import Figure


def validated(figure):
    """Figures are built without Plotly's checks, so tests apply them."""
    return Figure(figure.to_dict())


def trace(figure, name):
    validated(figure)
    return next(trace for trace in figure.data if trace.name == name)


def arrow_numbers(figure):
    """Each estimate in a path diagram, with its interval."""
    texts = " ".join(trace(figure, "numbers").text)
    return [tuple(map(float, found)) for found in re.findall(r"(\S+) \[(\S+), (\S+)\]", texts)]
