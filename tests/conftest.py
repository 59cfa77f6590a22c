import pytest
from hypothesis import HealthCheck, settings

import sojourn as sj

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(params=["native", "scipy"])
def backend(request):
    """Runs a test once on each back end."""
    with sj.backend(request.param):
        yield request.param


@pytest.fixture
def sojourn(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder, and gives its status, its output and its errors."""
    from sojourn._cli import main

    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main([str(a) for a in arguments]), *capsys.readouterr())


def pytest_configure(config):
    config.addinivalue_line("markers", "threads: `make tsan` runs it under ThreadSanitizer")
