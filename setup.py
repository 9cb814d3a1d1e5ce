"""Lists the packages, since each top folder is installed under another name. The rest is in pyproject.toml."""

import tomllib
from pathlib import Path

from setuptools import find_packages, setup

FOLDERS = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["package-dir"]

packages = list(FOLDERS)
for name, folder in FOLDERS.items():
    packages += [f"{name}.{inner}" for inner in find_packages(folder)]

setup(packages=packages)
