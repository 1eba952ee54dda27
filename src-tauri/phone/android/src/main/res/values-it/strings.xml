<?xml version="1.0" encoding="utf-8"?>
<!-- A model-written translation. -->
<resources>
    <string name="nearcast_channel_high">Avvisi importanti</string>
    <string name="nearcast_channel_normal">Avvisi</string>
    <string name="nearcast_channel_low">Avvisi minori</string>
    <string name="nearcast_channel_service">Allerte a schermo spento</string>
    <string name="nearcast_channel_stopped">Quando le allerte si fermano</string>
    <string name="nearcast_on">Nearcast è attivo</string>
    <string name="nearcast_on_with_location">In ascolto degli avvisi per dove sei</string>
    <string name="nearcast_on_without_location">In ascolto solo per i luoghi che hai scelto</string>
    <string name="nearcast_off">Le allerte sono disattivate</string>
    <string name="nearcast_off_fix">Android ha fermato Nearcast. Tocca per riattivare le allerte.</string>
    <string name="nearcast_location_off">Le allerte per dove sei si sono fermate</string>
    <string name="nearcast_location_off_fix">Tocca per riattivarle. Se consenti sempre la posizione, riprendono da sole.</string>
</resources>
