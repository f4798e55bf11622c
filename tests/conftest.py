import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.installing import install_wheel

MAIN = sys.modules["__main__"]

# Seeded and without deadlines: the first example of a test may compile kernels.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes the browser tests and their server, while the other takes the rest."""
    for item in items:
        if "installed" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("installed"))
        elif item.path.is_relative_to(Path(__file__).with_name("browser")):
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(autouse=True)
def own_main_module():
    """AppTest leaves a page as `__main__`, which a later test's spawned process would run."""
    sys.modules["__main__"] = MAIN


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The wheel, installed away from the checkout in a folder with an awkward name."""
    return install_wheel(tmp_path_factory.mktemp("wheel"), "Zoë's Программы")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public benchmark models, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public benchmark models are not in ../shared/data")
    return folder
