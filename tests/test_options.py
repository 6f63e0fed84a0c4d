from dataclasses import replace
from inspect import Parameter, signature

import pytest

import pathscope as ps
from pathscope.cli import main
from pathscope.files.options import READING
from pathscope.homogeneity.options import HOMOGENEITY
from pathscope.mixtures.options import MIXTURES
from pathscope.options import filled, plain
from pathscope.pathways.options import MEDIATION
from pathscope.recipes.fields import MISSING
from pathscope.selection.options import SELECTION


@pytest.mark.parametrize(
    ("options", "functions"),
    [
        (READING, [ps.read_table]),
        (
            SELECTION.options | SELECTION.tuning,
            [ps.group_path, ps.GroupPath.select, ps.GroupPath.evidence],
        ),
        (HOMOGENEITY.options, [ps.cards, ps.pursuit_surface]),
        (MIXTURES.options | MIXTURES.tuning, [ps.l0_fusion, ps.MixtureSurface.select]),
        (
            MEDIATION.options | MEDIATION.tuning,
            [ps.mediation, ps.mediation_by, ps.MediationFit.tests, ps.MediationFit.plot],
        ),
    ],
)
def test_a_declared_default_is_the_librarys(options, functions):
    """Recipes and their Python leave out what is at its default."""
    defaults = {
        name: argument.default
        for function in functions
        for name, argument in signature(function).parameters.items()
        if argument.default is not Parameter.empty
    }
    defaults["split_sample"] = signature(ps.GroupPath.plain).parameters["split"].default
    declared = {
        o.name: o.default for o in plain(options) if o.name not in ("method", "imputations")
    }
    assert declared and declared == {name: defaults[name] for name in declared}


def test_every_reading_argument_is_declared():
    assert list(READING) == list(signature(ps.read_table).parameters)[1:]


def test_the_command_has_a_flag_for_every_plain_option(capsys):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    flags = capsys.readouterr().out
    for option in plain(SELECTION.options | SELECTION.tuning | MISSING | READING):
        assert f"--{option.name.replace('_', '-')}" in flags


def test_a_recipe_is_held_to_the_choices_unless_they_are_open():
    noise = MEDIATION.options["noise"]
    with pytest.raises(ps.InputError, match="noise must be one of 'diagonal'"):
        filled({"noise": "pink"}, {"noise": noise}, "It")
    assert (
        filled({"noise": "pink"}, {"noise": replace(noise, is_open=True)}, "It")["noise"] == "pink"
    )
