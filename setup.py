"""Build the package from the metadata in settings.ini."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

HERE = Path(__file__).parent
EXTRAS = ("dask", "parquet", "dev", "docs", "explore", "browser", "bench")
# Later releases have no wheels for it, and pip would try to build LLVM's bindings.
INTEL_MAC = 'numba<0.63; sys_platform == "darwin" and platform_machine == "x86_64"'
# It has no wheels for the others, where a file in an old code page needs its encoding named.
GUESSER = 'chardetng-py>=0.3.5; sys_platform == "linux" or python_version < "3.14"'

parser = ConfigParser()
parser.read(HERE / "settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]

setup(
    name=settings["lib_name"],
    version=settings["version"],
    description=settings["description"],
    long_description=(HERE / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    author=settings["author"],
    keywords=settings["keywords"],
    license="Apache-2.0",
    classifiers=[
        "Intended Audience :: Science/Research",
        "Programming Language :: Python :: 3",
        "Topic :: Scientific/Engineering :: Mathematics",
        "Typing :: Typed",
    ],
    packages=find_packages(include=["prutf_nb*"]),
    py_modules=["_prutf_start"],
    package_data={"prutf_nb": ["py.typed", "studies/*.csv"]},
    python_requires=f">={settings['min_python']}",
    install_requires=[*settings["requirements"].split(), INTEL_MAC, GUESSER],
    extras_require={name: settings[f"{name}_requirements"].split() for name in EXTRAS},
    entry_points={"console_scripts": settings["console_scripts"].split()},
)
