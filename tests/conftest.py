import pytest


@pytest.fixture(autouse=True)
def no_outside_world(monkeypatch, tmp_path_factory):
    """No test reaches the real collection or the user's cache."""
    monkeypatch.setenv("HARMLBD_COLLECTION_URL", "off")
    monkeypatch.setenv("HARMLBD_CACHE", str(tmp_path_factory.mktemp("cache")))
