import re
from dataclasses import replace

import numpy as np
import pytest

import lwm
from lwm.reports import write_page
from lwm.reports.notebook import design_html
from lwm.reports.pages import design_page, path_section, rendering

RING = lwm.generate("ring", 6)


@pytest.fixture
def page(tmp_path):
    def written(subject, failures=False):
        write_page(subject, tmp_path / "page.html", failures=failures)
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    return written


def search(instance=RING, degree=2, **options):
    return lwm.solve_heuristic(instance, degree, iterations=50, workers=1, **options)


def section(html, name):
    return re.search(rf'<section id="{name}">(.*?)</section>', html, re.DOTALL)[1]


def rows(html):
    return html.count("<tr><td")


def test_a_small_design_shows_every_link_path_and_failure(page, odd_design):
    html = page(odd_design, failures=None)
    assert rows(section(html, "loads")) == 12
    assert rows(section(html, "paths")) == len(odd_design.paths)
    assert rows(section(html, "failures")) == 12 + 6
    assert f"can grow by the factor {odd_design.growth_factor:.4g}<" in html


def test_only_a_proven_design_is_called_optimal(page, odd_design):
    unproven = replace(odd_design, lower_bound=1.0)
    assert "Not proven optimal: no design of this kind has a congestion below 1." in page(unproven)
    assert "Proven optimal: no routing on these links" in page(
        lwm.route(odd_design.instance, odd_design)
    )


def test_a_large_design_lists_the_paths_of_its_busiest_stations(page, odd_design, monkeypatch):
    monkeypatch.setattr(path_section, "_MOST_DEMANDS", 12)
    sent = odd_design.instance.to_frame().sum(axis=1).nlargest(2)
    paths = section(page(odd_design), "paths")
    assert "2 of 6 stations" in paths
    assert rows(paths) == odd_design.paths["source"].isin(sent.index).sum()


def test_a_page_says_when_it_holds_only_the_busiest_links(page, odd_design, monkeypatch):
    monkeypatch.setattr(design_page, "_MOST_LINES", 5)
    monkeypatch.setattr(rendering, "_MOST_ROWS", 4)
    html = page(odd_design)
    assert html.count('<g class="line"') == 5
    assert "Only the busiest 5 are drawn" in html
    assert rows(section(html, "loads")) == 4
    assert "The busiest 4 of 12 links" in html


def test_a_lit_design_lists_its_stations_and_each_spans_wavelengths(page):
    spans = [("0", "1", 5), ("1", "hut", 5), ("hut", "2", 5)]
    problem = lwm.Problem(lwm.generate("ring", 3), duplex=True, fibres=spans)
    html = page(lwm.route(problem, [(0, 1), (0, 2)]))
    assert rows(section(html, "stations")) == rows(section(html, "spans")) == 3
    assert section(html, "spans").count("<td>1, 2</td>") == 1


def test_only_a_search_that_made_progress_has_a_section_on_convergence(page, odd_design):
    def traced(design, *trace):
        return page(replace(design, run=replace(design.run, trace=trace)))

    steps = (0.1, 99.0, 1.0), (0.2, 98.0, 1.0)
    assert 'id="convergence"' in traced(odd_design, *steps)
    assert 'id="convergence"' not in traced(odd_design, steps[0])
    assert 'id="convergence"' not in traced(lwm.route(odd_design.instance, odd_design), *steps)


def test_rules_and_scenarios_are_shown(page):
    rules = lwm.Rules(require=[(0, 3)], forbid=[(0, 1), (1, 2)], survivable=True)
    html = page(search([RING, lwm.generate("uniform", 6)], rules=rules))
    for words in ("1 required link", "2 forbidden links", "any one link fails"):
        assert words in section(html, "rules")
    assert rows(section(html, "scenarios")) == 2


def test_clusters_placement_and_delay_are_shown(page):
    delay = lwm.Delay(packet_size=1500, unit="Mbit/s", distances=100 * (1 - np.eye(6)))
    design = search(clusters=2, capacity=1000, delay=delay)
    html = page(design)
    assert (rows(section(html, "clusters")), rows(section(html, "placement"))) == (2, 6)
    assert f"{design.delay['total_ms']:.6g} ms" in section(html, "delay")


def test_a_retuned_design_shows_its_changes_and_steps(page):
    old = search(lwm.generate("clusters", 6))
    design = lwm.reconfigure(RING, old, max_changes=2, exact=True, workers=1)
    retuning = "".join(section(page(design), name) for name in ("rules", "retuning"))
    for words in ("2 added links", "2 removed links", "12 old links", ">action</th>"):
        assert words in retuning


def test_a_design_without_traffic_has_a_page_without_paths(page):
    html = page(search(lwm.Instance(np.zeros((3, 3))), 1))
    assert "<dt>Congestion</dt><dd>0<" in html
    assert 'id="paths"' not in html


def test_runs_that_all_failed_have_a_page_of_reasons(page, odd_runs):
    failed = odd_runs[odd_runs["status"] == "failed"]
    assert section(page(failed), "failed-runs").count("the degree is 5") == len(failed)


def test_a_notebook_gets_a_picture_and_escaped_facts(odd_design):
    html = design_html(odd_design)
    assert 'src="data:image/svg+xml' in html
    assert "&lt;i&gt;$y$&lt;/i&gt;" in html
    assert "<style" not in html
