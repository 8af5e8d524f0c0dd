name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      # For R, SeaweedFS and actionlint.
      - uses: mamba-org/setup-micromamba@v2
      - name: Install PyTorch's build for the CPU
        run: |
          make .venv/bin/uv PYTHON=python
          .venv/bin/uv pip install --python .venv/bin/python --torch-backend cpu --constraint constraints.txt torch
      - name: Lint and test
        run: make test PYTHON=python
