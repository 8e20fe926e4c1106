import pytest

import pepdesign.pepit


@pytest.fixture
def installed():
    pepdesign.pepit.install()
    yield
    pepdesign.pepit.uninstall()
