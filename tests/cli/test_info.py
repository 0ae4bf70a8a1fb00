def test_json_has_the_facts_and_stderr_the_notes(cli, tmp_path):
    (path := tmp_path / "day.txt").write_text("9 1 2 3 9 4 5 6 9\n9 2 2 2 9 2 2 2 9\n")
    outcome = cli("info", path, "--json")
    facts = outcome.json
    assert [facts[key] for key in ("stations", "total", "matrices", "format")] == [
        3,
        21,
        2,
        "trace",
    ]
    assert outcome.err.splitlines() == [f"note: {note}" for note in facts["notes"]]
    assert cli("info", path, "--json", "--matrix", 2, "--mirror").json["total"] == 24


def test_the_summary_names_stations_and_assumptions(cli):
    outcome = cli("info", "sndlib:polska")
    assert "12: Gdansk, Bydgoszcz" in outcome.out
    assert "--mirror" in outcome.out


def test_the_options_reach_the_reader(cli, tmp_path):
    (path := tmp_path / "list.csv").write_bytes("Омск;Тула;1.250".encode("cp1251"))
    options = ["--encoding", "cp1251", "--decimal", ",", "--format", "list", "--no-header"]
    facts = cli("info", path, "--json", *options).json
    assert (facts["names"], facts["total"]) == (["Омск", "Тула"], 1250)


def test_the_columns_that_a_refusal_lists_can_be_named(cli, tmp_path):
    (path := tmp_path / "flows.csv").write_text("in,out,a,b,octets\n1,2,X,Y,5\n1,2,Y,X,7\n")
    assert "3: 'a', 4: 'b', 5: 'octets'); name the three with --columns" in cli("info", path).err
    for columns in ("a,b,octets", "3,4,5"):
        facts = cli("info", path, "--json", "--columns", columns).json
        assert (facts["names"], facts["total"]) == (["X", "Y"], 12)


def test_all_matrices_are_only_those_of_traffic(cli, tmp_path):
    (path := tmp_path / "plan.txt").write_text("Distances\n0 90\n90 0\nTraffic\n0 1\n2 0\n")
    outcome = cli("bound", path, "-p", 1, "--matrix", "all")
    assert outcome.code == 0
    assert "left out table 'Distances'" in outcome.err
    assert "90" not in outcome.out


def test_bad_input_is_one_message_and_exit_code_2(cli, tmp_path):
    (path := tmp_path / "bad.csv").write_text("0,1\n-2,0\n")
    outcome = cli("info", path)
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err == (
        f"error: {path} line 2, column 1: the demand -2 is negative; write 0 or more\n"
    )


def test_a_name_cannot_drive_the_terminal(cli, tmp_path):
    (path := tmp_path / "list.csv").write_text('"\x1b[2Ja\nNote",B,1\n')
    assert r"\x1b[2Ja\nNote" in cli("info", path).out
