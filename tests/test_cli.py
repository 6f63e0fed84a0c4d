import io
from pathlib import Path

import pandas as pd
import pytest

import pathscope as ps
from pathscope.cli import main
from tests import studies

BIRTHS = Path(__file__).parents[1] / "demo_data/birthwt.csv"


@pytest.fixture
def flags(monkeypatch):
    seen = []
    monkeypatch.setattr("streamlit.web.cli.main", lambda arguments, **_: seen.extend(arguments))
    return seen


def test_the_app_listens_on_loopback_by_default(flags):
    main([])
    assert "--server.address=127.0.0.1" in flags and "--server.headless=False" in flags


def test_flags_reach_the_server(flags):
    main(["--port", "9000", "--no-browser", "--host", "localhost"])
    assert {"--server.port=9000", "--server.headless=True", "--server.address=localhost"} < {*flags}


def test_version_and_a_bad_port(capsys):
    for arguments, code in ((["--version"], 0), (["--port", "70000"], 2)):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert stop.value.code == code
    printed = capsys.readouterr()
    assert ps.__version__ in printed.out and "1 to 65535" in printed.err


def fit(capsys, *arguments):
    main(["fit", *map(str, arguments)])
    printed = capsys.readouterr()
    return pd.read_csv(io.StringIO(printed.out), keep_default_na=False), printed.err


def test_fit_prints_the_librarys_estimates_the_same_every_time(capsys):
    arguments = BIRTHS, "--response", "birth_weight", "--leave-out", "low*"
    estimates, notices = fit(capsys, *arguments)
    table = ps.read_table(BIRTHS).drop(columns="low_birth_weight")
    design = ps.build_design(table, "birth_weight")
    expected = ps.group_path(design.X, design.y, design.groups).select("cv").to_frame()
    pd.testing.assert_frame_equal(estimates, expected, check_dtype=False)
    assert "group lasso keeps" in notices and "\r" not in notices
    assert fit(capsys, *arguments)[0].equals(estimates)


def test_fit_warns_if_it_takes_a_no_for_the_event(capsys, tmp_path):
    table = ps.read_table(BIRTHS)[["smoking", "mother_age", "birth_weight"]]
    table["smoking"] = pd.Categorical(table["smoking"], ["yes", "no"])
    table.to_parquet(file := tmp_path / "births.parquet", index=False)
    arguments, warned = (file, "--response", "smoking"), "“no” is taken for the event"
    assert warned in fit(capsys, *arguments)[1]
    assert warned not in fit(capsys, *arguments, "--event", "no")[1]


def test_fit_takes_two_classes_and_its_recipe_repeats(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr("pathscope.report.folders.write_images", lambda *_: [])
    table = ps.read_table(BIRTHS).drop(columns="birth_weight").rename(columns={"race": "=race"})
    table.insert(0, "id", [f"s{i}" for i in range(len(table))])
    table.iloc[:, :4].to_csv(first := tmp_path / "first.csv", index=False)
    table.drop(columns=table.columns[1:4])[::-1].to_parquet(
        second := tmp_path / "b.parquet", index=False
    )
    arguments = "--response", "low_birth_weight", "--method", "mcp", "--always-keep", "mother_age"
    estimates, notices = fit(capsys, first, "--join", second, *arguments, "--out", tmp_path / "a")
    assert "log odds that “low_birth_weight”" in notices and "'=race" in set(estimates["group"])
    run = [tmp_path / "a/recipe.json", "--data", first, "--join", second, "--out", tmp_path / "b"]
    main(["run", *map(str, run)])
    assert "differ" not in capsys.readouterr().err
    again = pd.read_csv(tmp_path / "b/estimates.csv")
    assert again["estimate"].tolist() == estimates["estimate"].tolist()
    assert {"report.html", "tables.xlsx", "analysis.py"} < {f.name for f in tmp_path.glob("b/*")}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fit", "nowhere.csv", "--response", "y"], "nowhere.csv"),
        (["fit", BIRTHS, "--response", "y\nz"], "--response names “y z”"),
        (["fit", BIRTHS, "--response", "race", "--family", "binomial"], "has 3"),
        (["fit", BIRTHS, "--response", "birth_weight", "--leave-out", "z*"], "matches no column"),
        (["fit", BIRTHS, "--response", "birth_weight", "--folds", "1"], "folds must be"),
        (["fit", BIRTHS], "--response"),
        (["run", BIRTHS, "--data", BIRTHS, "--out", "."], "not valid JSON"),
    ],
)
def test_bad_input_is_one_line_and_a_failure(capsys, arguments, cause):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    printed = capsys.readouterr()
    assert stop.value.code and printed.out == ""
    assert cause in printed.err and printed.err.count("\n") == 1


def test_a_terminal_gets_progress(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert "\rFitting [" in fit(capsys, BIRTHS, "--response", "birth_weight")[1]


def test_fit_takes_survival_classes_and_several_responses(tmp_path, capsys):
    def estimates(table, *flags):
        table.to_csv(tmp_path / "study.csv", index=False)
        main(["fit", str(tmp_path / "study.csv"), "--folds", "3", *flags])
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    flags = "--response", "time", "--status", "status", "--event", "2", "--n-groups", "1"
    found = estimates(studies.survival(), *flags).set_index("term")["estimate"]
    assert list(found.index) == ["trt", "age", "bili"] and list(found > 0) == [False, False, True]
    classes = estimates(studies.arms(), "--response", "protest", "--category", "protest")
    assert classes.groupby("term")["estimate"].sum().abs().max() < 1e-9 and "class" in classes
    both = estimates(studies.arms(), "--response", "liking", "--other-responses", "respect")
    assert set(both["response"]) == {"liking", "respect"}


def test_mediate_plans_or_searches(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr("pathscope.report.folders.write_images", lambda *_: [])
    file = BIRTHS.with_name("tal_or.csv")
    table = ps.read_table(file)
    roles = table["cond"], table[["import", "pmi"]], table["reaction"], table["age"]
    flags = ["mediate", str(file), "--exposure", "cond", "--mediators", "import", "pmi"]
    flags += ["--outcome", "reaction", "--covariates", "age"]
    for more, expected in (
        (["--serial", "--out", str(tmp_path)], ps.planned_mediation(*roles, serial=True).effects()),
        (["--search"], ps.mediation(*roles).findings()),
    ):
        main([*flags, *more])
        printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
        assert printed["lower"].tolist() == pytest.approx(expected["lower"].tolist())
    assert "import → pmi" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(SystemExit):
        main([*flags, "--search", "--serial"])
    assert "no use for “--serial”" in capsys.readouterr().err
