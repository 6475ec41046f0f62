import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

os.environ["SPARSEKIT_OFFLINE"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings: librosa/, music/, speech/ and formats/."""
    folder = os.environ.get("SPARSEKIT_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real recordings: set SPARSEKIT_DATA (see docs/data.md)")
    return Path(folder)
