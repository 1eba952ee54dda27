#!/usr/bin/env bash
# Usage: try-ios.sh APP
# Starts the app in an iPhone simulator, checks that it stays up, and leaves a screenshot beside it.
set -euo pipefail

app=$1
test -f "$app/PrivacyInfo.xcprivacy"
phone=$(xcrun simctl list --json devices available | jq -r '[.devices[][] | select(.name | startswith("iPhone"))] | last | .udid')
xcrun simctl bootstatus "$phone" -b
xcrun simctl install "$phone" "$app"
process=$(xcrun simctl launch "$phone" org.lamqtt.nearcast | awk '{ print $NF }')
sleep 30
xcrun simctl io "$phone" screenshot "$(dirname "$app")/first-screen.png"
# A simulator's apps are processes of the Mac.
ps -p "$process"
