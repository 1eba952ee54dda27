<?xml version="1.0" encoding="utf-8"?>
<resources>
    <string name="nearcast_channel_high">Important notices</string>
    <string name="nearcast_channel_normal">Notices</string>
    <string name="nearcast_channel_low">Minor notices</string>
    <string name="nearcast_channel_service">Alerts with the screen off</string>
    <string name="nearcast_channel_stopped">When alerts have stopped</string>
    <string name="nearcast_on">Nearcast is on</string>
    <string name="nearcast_on_with_location">Watching for notices where you are</string>
    <string name="nearcast_on_without_location">Watching only the places that you chose</string>
    <string name="nearcast_off">Alerts are off</string>
    <string name="nearcast_off_fix">Android has stopped Nearcast. Tap to turn alerts on again.</string>
    <string name="nearcast_location_off">Alerts for where you are have stopped</string>
    <string name="nearcast_location_off_fix">Tap to turn them on again. Allow location all the time, and they resume by themselves.</string>
</resources>
