import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    text, names = page.read_text(encoding="utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, names)
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists()


def test_the_guide_says_what_its_examples_find(monkeypatch):
    monkeypatch.chdir(ROOT)
    text, found = (ROOT / "docs/guide.md").read_text(encoding="utf-8"), {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), found)
    factors, evidence = found["path"].select("bic"), found["path"].evidence()
    effects = found["paths"].effects().set_index("effect")["estimate"]
    confirmed = set(evidence["members"][evidence["confirmed"]])
    assert len(confirmed) == 5 and {("smoking",), ("race",)} <= confirmed
    assert {*factors.path.group_labels} - {*factors.selected} == {"mother_age", "doctor_visits"}
    assert round(factors.to_frame().set_index("term")["estimate"]["smoking[yes]"], -1) == -340
    assert factors.stability().set_index("group")["share"]["smoking"] > 0.9
    members = [{name[0] for name in group} for group in found["modules"].groups()["members"]]
    assert members == [{"B"}, {"C"}, {"A", "D"}, {"A", "D"}]
    assert found["modules"].groups()["members"][3] == ("A0", "D0")
    assert [*found["sums"].mixtures.values()] == [("MBP", "MEHHP"), ("MBzP", "MEOHP")]
    assert found["sums"].optimal
    assert effects[["total", "total indirect"]].round(2).tolist() == [0.5, 0.39]
