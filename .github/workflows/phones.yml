name: Phone builds

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - task: android
            os: ubuntu-latest
            result: src-tauri/gen/android/app/build/outputs/apk/**/*.apk
          - task: ios
            os: macos-latest
            result: src-tauri/gen/apple/build/arm64-sim
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        if: matrix.task == 'android'
        with:
          distribution: temurin
          java-version: 17
      - run: rustup update stable
      - run: cargo xtask ${{ matrix.task }}
      - uses: actions/upload-artifact@v4
        with:
          name: nearcast-${{ matrix.task }}
          path: ${{ matrix.result }}
          if-no-files-found: error
