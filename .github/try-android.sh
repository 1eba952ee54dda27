#!/usr/bin/env bash
# Usage: try-android.sh APK LAMQTT
# Installs the app in the running emulator, whose image must allow `adb root`, and walks it into notices:
# on screen, with the screen off, and after a reboot.
set -euo pipefail

apk=$1
lamqtt=$2
app=org.lamqtt.nearcast
port=18830
scratch=$(mktemp -d)

"$lamqtt" serve --listen "127.0.0.1:$port" --data "$scratch/server" >"$scratch/server.log" 2>&1 &
server=$!
trap 'kill "$server"; rm -rf "$scratch"' EXIT

# Runs a command until it succeeds, for up to five minutes.
wait_for() {
    local deadline=$((SECONDS + 300))
    until "$@"; do
        if ((SECONDS > deadline)); then
            echo "Gave up waiting for: $*" >&2
            adb logcat -d -t 300 '*:W' >&2
            exit 1
        fi
        sleep 2
    done
}

has_booted() {
    [ "$(adb shell getprop sys.boot_completed)" = 1 ]
}

connect() {
    wait_for has_booted
    adb root
    adb wait-for-device
    wait_for adb reverse "tcp:$port" "tcp:$port"
}

# A release build can be set up only by tapping, or as root.
write_settings() {
    local folder=/data/data/$app/no_backup
    jq --arg broker "mqtt://127.0.0.1:$port" '.data |= (
        .server += {broker: $broker, username: "", prefix: ""} | .vault = "empty" | .display.background = true
        | .profile.topics[0].muted = false | .profile.privacy.method = "area"
    )' crates/app/tests/format-1/settings.json >"$scratch/settings.json"
    adb shell mkdir -p $folder
    adb push "$scratch/settings.json" $folder/settings.json
    adb shell chown -R "$(adb shell stat -c %u:%g /data/data/$app)" $folder
    adb shell chcon -R "$(adb shell stat -c %C /data/data/$app)" $folder
}

page_shows() {
    adb exec-out uiautomator dump /dev/tty | grep -c "$1" >/dev/null
}

is_notified_at() {
    adb emu geo fix 11.343 "$1" >/dev/null
    adb shell dumpsys notification --noredact | grep -c "$2" >/dev/null
}

walk_into_notice() {
    "$lamqtt" publish --broker "mqtt://127.0.0.1:$port" --topic parking --content "$2" --circle "$1,11.343,150"
    wait_for is_notified_at "$1" "$2"
    echo "Notified: $2"
}

wait_for grep -q 'ready on' "$scratch/server.log"
connect
adb install -g "$apk"
adb shell dumpsys deviceidle whitelist "+$app"
write_settings
adb shell am start -W -n "$app/.MainActivity"
wait_for page_shows Connected
walk_into_notice 44.4945 'Notice on screen'

adb shell input keyevent KEYCODE_HOME
adb shell input keyevent KEYCODE_SLEEP
walk_into_notice 44.4985 'Notice in the dark'

adb reboot
adb wait-for-device
connect
walk_into_notice 44.5025 'Notice after a reboot'
