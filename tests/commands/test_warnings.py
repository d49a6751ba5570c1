"""`scca.run` reads a config in two processes, and the user hears each warning once."""

import scca


def test_a_warning_about_the_config_is_given_once(rerun, monkeypatch, capsys):
    monkeypatch.setattr("scca.support.messages._said", set())  # whatever other tests have said
    monkeypatch.chdir(rerun.folder)
    scca.run(rerun.config | {"spatial": {"rings": 2048}}, cores=1)
    printed = capsys.readouterr()
    assert printed.err.count("the section spatial has no effect") == 1
    assert "no effect" not in printed.out
