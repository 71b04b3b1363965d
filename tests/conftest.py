import os

import matplotlib
import pytest

matplotlib.use("Agg")
# So that no result depends on the clock. test_compiled.py tries the other routes.
os.environ["PRUTF_KERNELS"] = "compiled"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture
def paper_data():
    if not os.environ.get("PRUTF_DATA"):
        pytest.skip("needs the paper's data sets: set PRUTF_DATA to a folder that holds their source files")
