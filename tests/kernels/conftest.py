import mpmath
import pytest


@pytest.fixture(autouse=True)
def reference_digits():
    with mpmath.workdps(25):
        yield


@pytest.fixture(params=["numpy", "native"])
def backend(request):
    if request.param == "native":
        request.getfixturevalue("tool")("cc")
    return request.param
