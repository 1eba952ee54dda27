<?xml version="1.0" encoding="utf-8"?>
<!-- A model-written translation. -->
<resources>
    <string name="nearcast_channel_high">Wichtige Hinweise</string>
    <string name="nearcast_channel_normal">Hinweise</string>
    <string name="nearcast_channel_low">Unwichtige Hinweise</string>
    <string name="nearcast_channel_service">Warnen bei ausgeschaltetem Bildschirm</string>
    <string name="nearcast_channel_stopped">Wenn Warnungen ausgefallen sind</string>
    <string name="nearcast_on">Nearcast ist an</string>
    <string name="nearcast_on_with_location">Achtet auf Hinweise für deinen Standort</string>
    <string name="nearcast_on_without_location">Achtet nur auf die Orte, die du gewählt hast</string>
    <string name="nearcast_off">Warnungen sind aus</string>
    <string name="nearcast_off_fix">Android hat Nearcast beendet. Tippe, um Warnungen wieder einzuschalten.</string>
    <string name="nearcast_location_off">Warnungen für deinen Standort sind ausgefallen</string>
    <string name="nearcast_location_off_fix">Tippe, um sie wieder einzuschalten. Erlaubst du den Standort immer, laufen sie von selbst weiter.</string>
</resources>
