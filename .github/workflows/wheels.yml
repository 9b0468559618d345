name: Wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheels:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
      - name: Build
        run: make wheel
      - name: Try the wheel away from its libraries
        run: |
          rm -rf build/wheel
          python3 -m venv "$RUNNER_TEMP/venv"
          "$RUNNER_TEMP/venv/bin/pip" install build/dist/*abi3*.whl -r tests/python/requirements.txt
          "$RUNNER_TEMP/venv/bin/pytest" tests/python
      - uses: actions/upload-artifact@v4
        with:
          name: wheels
          path: build/dist/*.whl
