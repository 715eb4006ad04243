import pytest


@pytest.fixture(params=["exact", "hybrid", "heuristic"])
def method(request):
    """Runs a test once for each method."""
    return request.param
