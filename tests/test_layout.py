"""Rules of the source that the linters cannot see."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
TREES = {
    file.relative_to(ROOT): ast.parse(file.read_text(encoding="utf-8"))
    for folder in ("engine", "pages")
    for file in (ROOT / folder).rglob("*.py")
}


def is_repeated_by_a_condition(node):
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    is_text = isinstance(getattr(node.left, "value", None), str)
    is_sequence = is_text or isinstance(node.left, ast.List | ast.Tuple | ast.JoinedStr)
    is_test = isinstance(node.right, ast.Compare | ast.BoolOp | ast.UnaryOp)
    return ast.unparse(node.right).startswith("bool(") or (is_sequence and is_test)


def test_a_condition_is_an_if():
    nodes = ((file, node) for file, tree in TREES.items() for node in ast.walk(tree))
    assert [f"{file}:{n.lineno}" for file, n in nodes if is_repeated_by_a_condition(n)] == []
