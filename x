#!/bin/sh
# Runs `cargo xtask`, after installing the one thing that it cannot install itself: a linker.
set -eu
cd "$(dirname "$0")"
if ! command -v cc >/dev/null && command -v apt-get >/dev/null; then
    as_root=$([ "$(id -u)" = 0 ] && echo env || echo sudo)
    "$as_root" apt-get -q update
    "$as_root" DEBIAN_FRONTEND=noninteractive apt-get -q -y install --no-install-recommends build-essential
fi
exec cargo xtask "$@"
