name: Advisories

on:
  push:
    branches: [main]
  pull_request:
  # An advisory can appear while the code stays the same.
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  advisories:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - run: ./x advisories
