"""The options for growth and for installed links, as the commands pass them on."""

import pytest


def test_growth_is_applied_once_and_noted(cli):
    assert cli("info", "uniform:3", "--growth", 1.5, "--json").json["total"] == 9
    before, after = (cli("bound", "uniform:3", "-p", 1, "--growth", g, "--json") for g in (1, 2))
    assert after.json["lower_bound"] == pytest.approx(2 * before.json["lower_bound"])
    assert after.err == "note: multiplied the traffic by 2\n"


def test_an_installed_design_brings_the_rules_that_no_option_replaces(cli, tmp_path):
    (barred := tmp_path / "barred.csv").write_text("source,target\n0,1")
    today, search = tmp_path / "today.json", ["uniform:4", "-p", 2, "--iterations", 1]
    cli("heuristic", *search, "--forbid", barred, "--out", today)
    outcome = cli("bound", "uniform:4", "--installed", today, "--require", barred, "-p", 3)
    assert f"took --forbid {today} from it too" in outcome.err
    assert "both required and forbidden" in outcome.err
