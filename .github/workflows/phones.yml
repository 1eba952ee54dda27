name: Phone builds

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  android:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 21
      - run: rustup update stable
      - run: cargo xtask android --apk --aab --target aarch64 armv7 x86_64
      - name: Sign, with a throwaway key if no secrets are given
        run: .github/sign-android.sh
        env:
          KEYSTORE_BASE64: ${{ secrets.ANDROID_KEYSTORE_BASE64 }}
          KEYSTORE_PASSWORD: ${{ secrets.ANDROID_KEYSTORE_PASSWORD }}
          KEY_ALIAS: ${{ secrets.ANDROID_KEY_ALIAS }}
      - uses: actions/upload-artifact@v4
        with:
          name: nearcast-android
          path: target/android
          if-no-files-found: error
      - run: cargo build --locked --package lamqtt
      - name: Let the emulator use KVM
        run: sudo chmod 666 /dev/kvm
      - name: Walk into a notice in an emulator
        uses: reactivecircus/android-emulator-runner@v2
        with:
          api-level: 35
          arch: x86_64
          target: google_apis
          script: .github/try-android.sh target/android/nearcast.apk target/debug/lamqtt

  ios:
    runs-on: macos-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - run: cargo xtask ios
      - name: Start it in a simulator
        run: .github/try-ios.sh src-tauri/gen/apple/build/arm64-sim/Nearcast.app
      - uses: actions/upload-artifact@v4
        with:
          name: nearcast-ios
          path: src-tauri/gen/apple/build/arm64-sim
          if-no-files-found: error
