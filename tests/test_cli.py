from windbayes.cli import main


def test_doctor_says_which_engine_will_run_and_why(monkeypatch, tmp_path, capsys):
    monkeypatch.delenv("WINDBAYES_BACKEND")
    monkeypatch.setenv("CMDSTAN", str(tmp_path))
    assert main(["doctor"]) == 0
    output = capsys.readouterr().out
    assert f"there is no CmdStan at CMDSTAN={tmp_path}" in output
    assert "embedded engine, because no usable CmdStan is installed" in output

    monkeypatch.setenv("WINDBAYES_BACKEND", "cmdstan")
    assert main(["doctor"]) == 1
    assert "WINDBAYES_BACKEND=cmdstan cannot run" in capsys.readouterr().err


def test_an_unusable_folder_is_one_line(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert main(["demo", "--out", str(tmp_path / "taken")]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert "taken" in line
