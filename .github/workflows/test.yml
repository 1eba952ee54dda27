name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    # Debian, since Ubuntu has Chromium only as a snap.
    container:
      image: rust:1.95-bookworm
      # The tests' servers need an init to reap them, and Chromium needs shared memory.
      options: --init --shm-size 2g
    steps:
      - uses: actions/checkout@v4
        with:
          # The libraries are compared with the released commit.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$PWD"
      - run: ./x test
