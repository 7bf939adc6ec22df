import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ldpcforge.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out unless -m names it, as in `pytest -m slow`")
    config.addinivalue_line("markers", "long: too long for CI, and run only by `pytest -m long`")


def pytest_collection_modifyitems(config, items):
    left_out = [item for item in items if tier_of(item) not in config.option.markexpr]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if tier_of(item) in config.option.markexpr]


def tier_of(item):
    """Empty for the quick tests."""
    return next((name for name in ("long", "slow") if item.get_closest_marker(name)), "")


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shared():
    """Outside matrices, vectors and curves, which lie beside the checkout if at all."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the outside reference data is absent")
    return folder
