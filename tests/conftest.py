import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _private_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONUTF8", "1")


def pytest_collection_modifyitems(items):
    """The longest test goes first, so that the other core has the rest to do meanwhile."""
    items.sort(key=lambda item: "long_horizon_fgm" not in item.name)
