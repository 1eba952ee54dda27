<?xml version="1.0" encoding="utf-8"?>
<!-- A model-written translation. -->
<resources>
    <string name="nearcast_channel_high">Avisos importantes</string>
    <string name="nearcast_channel_normal">Avisos</string>
    <string name="nearcast_channel_low">Avisos menores</string>
    <string name="nearcast_channel_service">Alertas con la pantalla apagada</string>
    <string name="nearcast_channel_stopped">Cuando las alertas se detienen</string>
    <string name="nearcast_on">Nearcast está activo</string>
    <string name="nearcast_on_with_location">Atento a los avisos del lugar donde estás</string>
    <string name="nearcast_on_without_location">Atento solo a los lugares que elegiste</string>
    <string name="nearcast_off">Las alertas están desactivadas</string>
    <string name="nearcast_off_fix">Android ha detenido Nearcast. Toca para reactivar las alertas.</string>
    <string name="nearcast_location_off">Las alertas del lugar donde estás se han detenido</string>
    <string name="nearcast_location_off_fix">Toca para reactivarlas. Si permites siempre la ubicación, se reanudan solas.</string>
</resources>
