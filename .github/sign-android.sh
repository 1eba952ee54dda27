#!/usr/bin/env bash
# Signs the release APK and AAB into target/android, and checks that they suit phones with 16 KB pages.
# The key comes from KEYSTORE_BASE64, KEYSTORE_PASSWORD and KEY_ALIAS. Without them, one is made and thrown away.
set -euo pipefail

built=src-tauri/gen/android/app/build/outputs
tools=$(printf '%s\n' "$ANDROID_HOME"/build-tools/* | sort -V | tail -n 1)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if [ -n "${KEYSTORE_BASE64:-}" ]; then
    base64 -d <<<"$KEYSTORE_BASE64" >"$scratch/keys"
else
    echo "No key was given, so this build can neither update another nor be updated."
    KEYSTORE_PASSWORD=$(openssl rand -hex 16)
    KEY_ALIAS=throwaway
    export KEYSTORE_PASSWORD
    keytool -genkeypair -keystore "$scratch/keys" -storepass:env KEYSTORE_PASSWORD -alias "$KEY_ALIAS" \
        -keyalg RSA -keysize 2048 -validity 10000 -dname CN=Nearcast
fi

mkdir -p target/android
"$tools/zipalign" -f -P 16 4 "$built/apk/universal/release/app-universal-release-unsigned.apk" "$scratch/aligned.apk"
"$tools/apksigner" sign --ks "$scratch/keys" --ks-pass env:KEYSTORE_PASSWORD --ks-key-alias "$KEY_ALIAS" \
    --out target/android/nearcast.apk "$scratch/aligned.apk"
jarsigner -keystore "$scratch/keys" -storepass:env KEYSTORE_PASSWORD -signedjar target/android/nearcast.aab \
    "$built/bundle/universalRelease/app-universal-release.aab" "$KEY_ALIAS"

unzip -q target/android/nearcast.apk lib/arm64-v8a/libnearcast_lib.so -d "$scratch"
alignments=$(readelf -lW "$scratch/lib/arm64-v8a/libnearcast_lib.so" | awk '$1 == "LOAD" { print $NF }' | sort -u)
if [ "$alignments" != 0x4000 ]; then
    echo "The library is aligned to $alignments, and not for 16 KB pages." >&2
    exit 1
fi
