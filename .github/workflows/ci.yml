name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tox:
    name: ${{ matrix.env }} on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.15", env: py315-newest }
          - { os: ubuntu-latest, python: "3.11", env: py311-oldest }
          - { os: macos-latest, python: "3.14", env: py314 }
          - { os: windows-latest, python: "3.13", env: py313 }
          - { os: ubuntu-latest, python: "3.12", env: numpy-back-end }
          - { os: ubuntu-latest, python: "3.11", env: arrays }
          - { os: ubuntu-latest, python: "3.11", env: plugin-py311-oldest }
          - { os: ubuntu-latest, python: "3.13", env: plugin-py313-newest }
          - { os: ubuntu-latest, python: "3.14t", env: free-threaded }
          - { os: ubuntu-latest, python: "3.11", env: "sanitizers,package,lint" }
          - { os: ubuntu-latest, python: "3.13", env: types }
          - { os: ubuntu-latest, python: "3.14", env: docs }
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install tox
      - run: python -m tox -e "${{ matrix.env }}"

  wheels:
    name: Wheels on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install cibuildwheel
      - run: python -m cibuildwheel --output-dir wheelhouse
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl
