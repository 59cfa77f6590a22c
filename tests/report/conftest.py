import pytest

from sojourn._cli import main


@pytest.fixture
def sojourn(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main([str(a) for a in arguments]), *capsys.readouterr())
