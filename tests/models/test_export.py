import highspy
import pytest

import lwm
from tests.oracles import close_to, links_of

NAMES = ["a b", "a_b", "=1+1", "e1", "Nîmes"]


def solved_by_bare_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("scale", [1, 1e9])
@pytest.mark.parametrize("model", ["fwa", "rfwa", "cp", "qa", "rp"])
def test_an_exported_model_has_the_same_optimum(cli, caplog, tmp_path, model, scale, suffix):
    instance = lwm.Instance(lwm.generate("ring", 5).traffic * scale, NAMES)
    topology = "kautz" if model in ("rfwa", "qa") else "arbitrary"
    method = f"{model}-rp" if model in ("cp", "qa") else "auto"
    design, source = (
        lwm.solve_exact(instance, 2, topology=topology, method=method),
        tmp_path / "d.json",
    )
    design.save(source)
    options = ["--links", source] if model == "rp" else ["-p", 2, "--topology", topology]
    out = tmp_path / f"model.{suffix}"
    outcome = cli("export", source, "--model", model, "--out", out, *options)
    assert (outcome.code, outcome.out, caplog.text) == (0, "", "")
    one_hop = sum(instance.traffic[link] for link in links_of(design))
    assert solved_by_bare_highs(out) == close_to(design.congestion if method == "auto" else one_hop)
