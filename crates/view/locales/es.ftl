### A model-written translation of en.ftl.

## Measures

span-days = { $count } días
age-now = ahora
age-ago = hace { $span }
age-days = hace { $count } días
topic-all = Todos los temas
topic-any = Cualquiera

## Common words

cancel = Cancelar
back = ‹ Atrás
back-to-settings = ‹ Ajustes
none = Ninguno
remove = Quitar
open = Abrir
automatic = Automático
optional = Opcional
close-message = Cerrar el mensaje
screens = Pantallas
map = Mapa
notices = Avisos
statistics = Estadísticas
settings = Ajustes

## First run

welcome-lead = Avisos para el lugar donde estás, desde un servidor que no conoce tu posición exacta.
welcome-range = Aparcamiento libre, obras o la temperatura, en cuanto te acercas
welcome-private = Tu posición exacta se queda en este dispositivo, salvo que elijas otra cosa
welcome-calm = Una sola notificación discreta por cada novedad
try-demo = Probar la demo

## Connecting

connect = Conectar
with-invitation = Con una invitación
invitation-hint = Escanea el código QR de una invitación con la cámara o pega aquí el enlace.
invitation-link = Enlace de invitación
by-address = O con la dirección
server = Servidor
broker = Bróker
user-name = Usuario
password = Contraseña
password-stored = Guardada
more-fields = Más campos
prefix = Prefijo de los temas
client-id = ID de cliente
private-ca = CA privada
choose-ca = Elegir CA
certificate = Certificado de cliente con clave
choose-certificate = Elegir certificado
pem-set = Configurado
pem-unset = Ninguno. Admite un archivo PEM.
pem-too-large = { $name } es demasiado grande para ser un certificado.
cleartext = Esta dirección no está cifrada y cualquiera en la red podría leer tu contraseña. Si puedes, usa mqtts:// o wss://.
send-anyway = Enviarla igualmente
join-title = ¿Unirse a este servidor?
join = Unirse
join-nothing = Este enlace no cambia nada: ya tienes estos ajustes.
join-changes = Este enlace cambia los ajustes siguientes. Tus opciones de privacidad se quedan como están.
join-was = antes { $value }
join-stored-password = la guardada
join-new-password = del enlace
join-on = activadas
join-map = Mapa de la ciudad para descargar

## Permissions

not-now = Ahora no
continue = Continuar
ask-location = ¿Usar tu ubicación?
ask-location-why = Nearcast la necesita para saber qué avisos afectan al lugar donde estás. Lo comprueba en este teléfono, y el servidor solo ve lo que permiten tus ajustes.
ask-notifications = ¿Mostrar notificaciones?
ask-notifications-why = Nearcast puede avisarte mientras usas otra aplicación. Las actualizaciones de un mismo aviso no suenan.
ask-restart = ¿Avisarte tras un reinicio?
ask-restart-why = Tras un reinicio, Nearcast solo continúa por sí mismo si puede usar siempre tu ubicación. Si no, espera a que lo abras.
ask-battery = ¿Avisarte sin retrasos?
ask-battery-why = Cuando el teléfono está quieto, el sistema suspende las aplicaciones para ahorrar energía y una alerta puede llegar horas tarde. Puedes excluir a Nearcast.
ask-network = ¿Usar tu red local?
ask-network-why = Tu servidor está en la red local y Nearcast necesita permiso para alcanzarlo. No contacta con ningún otro dispositivo.

## The top bar

link-none = Sin conexión
link-demo = Demo
link-connected = Conectado
link-connecting = Conectando
link-reconnecting = Reconectando
link-offline = Servicio inactivo
link-offline-detail = El bróker responde, pero el servicio no está en marcha. Los avisos nuevos llegarán cuando vuelva.
link-login = Credenciales incorrectas
link-insecure = No seguro
link-refused = Rechazado
link-failure = No hay conexión con el servidor. Causa: { $cause }
location-off = Ubicación desactivada
locating = Localizando…
approximate = Aproximada
mock-gps = GPS simulado
no-location = Sin tu ubicación, Nearcast no sabe qué avisos te afectan.
no-location-but-places = Sin tu ubicación, solo te avisan los lugares que sigues.
turn-on = Activar
acknowledge = Entendido
downloading = Descargando el mapa: { $share }
download-waiting = La descarga del mapa está en pausa y continuará sola.
download-failed = No se puede usar el mapa de la ciudad. { $cause }

## The map

map-help = Mapa. Las flechas desplazan, más y menos cambian el zoom. Al dibujar un lugar, Intro añade un punto.
centre = Centrar en mí
server-view = Lo que ve el servidor
server-sees-violet = El servidor solo ve lo violeta
server-sees-cell = El servidor solo ve que escuchas lo que está en violeta
nothing-sent = Aún no se ha enviado nada
zoom-in = Acercar
zoom-out = Alejar
scale = Escala: { $distance }
notices-here = Avisos aquí
no-topics = Aún no hay temas
no-topics-hint = Elige de qué quieres enterarte.
choose = Elegir
no-position = Esperando tu ubicación
no-position-hint = Los avisos aparecen en cuanto se conozca.
nothing-here = Nada por aquí ahora mismo
nothing-here-hint = Lo sabrás en cuanto un aviso te afecte.
and-more = y { $count } más
watch-place = Seguir un lugar
draw-start = Toca su centro o cada esquina
draw-size = Elige su tamaño o toca más esquinas
draw-third = Toca una tercera esquina
draw-more = Toca más esquinas o termina
draw-warning = El servidor conocerá esta zona con exactitud. Sus avisos te llegarán estés donde estés.
draw-warning-cells = El servidor solo ve los cuadrados en los que está. Sus avisos te llegarán estés donde estés.
place-typed = O pega coordenadas o un enlace de mapa
place-unread = Escríbelo como 44.49, 11.34. Un enlace corto no tiene coordenadas.
place-number = Lugar { $number }
radius = Radio
place-name = Nombre
place-example = Casa
undo = Deshacer
watch = Seguir

## Notices

search = Buscar
list-now = Ahora
list-nearby = Cerca
list-past = Anteriores
clear = Borrar
nothing-yet = Todavía nada
nothing-yet-hint = Cuando un aviso afecta al lugar donde estás, se guarda aquí.
pick-topic = Elige un tema en los ajustes para recibir avisos.
nothing-found = Ningún aviso coincide
nothing-found-hint = La búsqueda mira títulos, textos, temas y remitentes.
urgent = Urgente
important = Importante
inside = Estás dentro de la zona
outside = Estás fuera de la zona
at-watched-place = En un lugar que sigues
away = a { $distance }
until = hasta: { $time }
ended = Finalizado
for-outside = Para quienes están fuera de la zona
from = De { $source }
close-details = Cerrar los detalles
read-more = Leer más
link-title = ¿Abrir este enlace?
link-warning = Procede del remitente del aviso y se abre en el navegador.
share = Compartir
copied = Copiado

## Official warnings

warning-advice = Qué hacer
warning-when = Cuándo
warning-where = Dónde
warning-issuer = Emitida por
warning-period = inicio: { $from }, fin: { $until }
warning-onset = inicio: { $time }
warning-reach = Se muestra en un radio de { $distance } del punto que indica el emisor
warning-over = Esta alerta ya no está en vigor aquí.
warning-expired = Esta alerta ha caducado.
warning-ended = Finalizada: { $title }
warning-withdrawn = Esta alerta ya no está en vigor.
warning-lifted = Esta alerta ya no afecta al lugar donde estás.
check-warnings = Alertas oficiales
feeds-down-title = Pueden faltar alertas oficiales
feeds-down = El servidor no recibe alertas de { $feeds }. Consulta los canales oficiales.

## Statistics

sent = Posiciones enviadas
sent-exact = Tu posición exacta
sent-nothing = Nearcast solo escucha
sent-areas = Zonas, nunca un punto
sent-decoys = Las tuyas y las de los señuelos
received = Avisos recibidos
received-hint = Pertinentes al llegar: { $count }
sp = Precisión espacial (SP)
sp-none = Aún no ha llegado ningún aviso
sp-hint = Proporción de avisos pertinentes al llegar
pp = Protección de la privacidad (PP)
pp-hint = Lo enviado dista de ti { $distance } de media
pp-hint-cell = El centro de tu cuadrado dista de ti { $distance } de media
tuning-none = Sin señuelos: tu posición es visible
tuning-decoys = { $count ->
        [one] 1 señuelo
       *[other] { $count } señuelos
    }, con un desvío de hasta { $distance }
exploring = Explorando
exploring-hint = Prueba otro ajuste cada 3 minutos mientras te mueves y se estabiliza en una hora, más o menos.
settled = Estable
settled-hint = Usa sobre todo lo que mejor ha funcionado y sigue aprendiendo.
over-time = A lo largo del tiempo
chart = SP y PP en los últimos { $minutes } minutos. Ahora SP es { $sp } y PP es { $pp }.
precision = Precisión

## Settings

demo-title = Esta es la demo
demo-hint = Sus sensores son simulados, y sus temas y opciones de privacidad no se guardan.
leave = Salir
topics = Temas
topics-none = No sigues ningún tema, así que no se envía ni se recibe nada.
topics-offered = Temas de este servidor
follow = Seguir { $name }
mute = Silenciar { $name }
unmute = Reactivar { $name }
unfollow = Quitar { $name }
muted = Silenciado
least-priority = Alertas de { $name }
priority-all = Todos los avisos
priority-usual = Salvo los menores
priority-important = Importantes y urgentes
priority-urgent = Solo urgentes
places = Lugares que sigues
place-circle = Círculo de { $distance }
place-corners = { $count } esquinas
unwatch = Dejar de seguir { $name }
places-hint = El servidor conoce estas zonas, pero no sus nombres.
places-hint-cells = El servidor solo ve los cuadrados en los que están.
alerts = Alertas
background = Alertas con la pantalla apagada
background-hint = Sigue usando tu ubicación en segundo plano, lo que gasta algo de batería
notifications = Notificaciones
allowed = Permitidas
not-allowed = No permitidas: los avisos solo aparecen en la aplicación
change = Cambiar
allow = Permitir
quiet-hours = Horas de silencio
quiet-hint = Solo suenan los avisos urgentes. Los demás llegan después, si siguen vigentes.
quiet-from = Desde
quiet-to = Hasta
privacy = Privacidad
hide = Ocultar mi posición
reveals-all = El servidor ve tu posición exacta y puede seguirte.
reveals-listen = Nearcast no envía tu posición. Escucha un cuadrado del mapa y elige tus avisos en este dispositivo.
reveals-cell = Tu cuadrado mide { $distance } de lado. El servidor ve cuál es y cuándo pasas al siguiente.
reveals-rest = También ve tu dirección de red y la primera parte de tus temas.
reveals-login = Tu nombre de usuario le dice cada vez que eres tú.
no-cells = Este servidor no permite solo escuchar, así que Nearcast le indica el cuadrado de 1 km en el que estás.
only-listening = Sin usuario, este servidor solo permite escuchar.
reveals-area = El servidor ve el cuadrado de 1 km en el que estás o que tienes cerca, con un identificador duradero. Si pasas a otro, sabe cuándo y, con unos cientos de metros de error, por dónde.
reveals-alone = Sin un mínimo de señuelos, el autoajuste enviará a veces tu posición sola, lo que revela tu ruta.
reveals-point = El servidor ve un punto al azar a un máximo de { $distance } de ti. Te perderás los avisos de zonas más pequeñas.
reveals-routes = El servidor ve tu ruta real como una de { $count } que se mueven igual. Sabe cuándo y cómo te mueves, y con un callejero puede deducir cuál es la tuya.
at-least = al menos { $count }
appearance = Aspecto
theme = Tema
theme-system = Sistema
theme-light = Claro
theme-dark = Oscuro
language = Idioma
language-hint = Las traducciones están escritas por un modelo.
units = Distancias
kilometres = Kilómetros
miles = Millas
map-none = Sin mapa
map-offline = Mapa sin conexión
map-online = Mapa en línea
map-tells-nobody = Nadie sabe dónde miras.
map-tells-area = Su servidor sabe dónde miras, con una precisión de 1,5 km más o menos.
map-tells-street = Su servidor sabe dónde miras, hasta la calle.
choose-map = Elegir mapa sin conexión
use-default-map = Usar OpenFreeMap
erase = Borrar mis datos
erase-title = ¿Borrar tus datos?
erase-yes = Borrar
erase-warning = Elimina de este dispositivo tus credenciales, temas, lugares, historial, mapas y lo aprendido por el autoajuste, y pide al servidor que te olvide. No se puede deshacer.
erased = Tus datos se han borrado.
erased-here = Este dispositivo está limpio, pero no se pudo contactar con el servidor. Descarta tu última posición en su plazo, normalmente 15 minutos, y tus temas a los 30 días.

## Advanced settings

advanced = Avanzado
advanced-hint = Servidor, señuelos y autoajuste, para pruebas y desarrollo
method = Método
method-listen = Escuchar
method-area = Zona
method-decoys = Señuelos
budget = Datos al día
budget-small = Menos datos
budget-large = Cuadrado mayor
self-tuning = Autoajuste
self-tuning-hint = Aprende el desvío y el número de rutas
gamma = Gamma
relevant-notices = Avisos pertinentes
floor = Mínimo de señuelos
perturbation = Desvío
dummies = Rutas ficticias
burst = Enviar en ráfagas
burst-hint = Todas las rutas a la vez: menos avisos perdidos, más datos
interval = Intervalo de envío
add-filter = Filtro MQTT
add = Añadir
gps-off = Apagado
gps-walk = Andar
gps-stand = Quieto
gps-replay = Reproducir
track = Ruta para reproducir
choose-track = Elegir ruta
mock-hint = Con el GPS simulado, toca el mapa para saltar allí.
tiles = Dirección del mapa
tiles-none = Ninguna: solo una cuadrícula
tiles-hint = Un TileJSON, un archivo PMTiles en un servidor o una dirección z/x/y, vectorial o ráster.
use = Usar

## Will I be alerted?

checks = ¿Recibiré las alertas?
verdict-good = Sí. Todo está en orden.
verdict-doubtful = Casi siempre. Alguna alerta puede retrasarse o perderse.
verdict-bad = No siempre. Algo requiere tu atención.
health-good = Bien
health-doubtful = Atención
health-bad = Problema
test = Aviso de prueba
test-body = Nearcast puede avisarte en este dispositivo.
test-send = Enviar un aviso de prueba
test-delayed = Llega a los 10 segundos, para que puedas bloquear la pantalla.
test-local = Sale de este dispositivo, no del servidor.
test-sending = Enviando…
test-in = Llega en { $seconds } s. Bloquea la pantalla ahora.
test-shown = El sistema lo aceptó. Si no notaste nada, revisa el volumen y No molestar.
test-not-shown = El sistema no lo mostró. Comprueba que las notificaciones estén permitidas.
check-location = Ubicación
check-connection = Conexión
check-background = Con la pantalla apagada
check-battery = Límites de batería
check-pulse = Última señal de vida
notifications-good = Nearcast puede mostrar notificaciones.
notifications-bad = Nearcast no puede mostrar notificaciones, así que los avisos solo aparecen en la aplicación.
allow-notifications = Permitir notificaciones
topics-bad = No sigues ningún tema, así que no llega ningún aviso.
topics-good = Ninguno de tus temas está silenciado.
topics-all-muted = Todos tus temas están silenciados.
topics-some-muted = Temas silenciados: { $muted } de { $count }.
choose-topics = Elegir temas
quiet-now = Son tus horas de silencio: ahora solo suenan los avisos urgentes.
without-places = { $cause } Sin ella, solo pueden avisarte los lugares que sigas.
with-places = { $cause } Los lugares que sigues te avisan igualmente.
location-mock = La posición procede del GPS simulado.
location-denied = Nearcast no puede usar tu ubicación.
allow-location = Permitir la ubicación
location-disabled = La ubicación está desactivada en este dispositivo.
switch-on = Activarla
location-rough = Tu ubicación es solo aproximada, con un kilómetro o más de margen. Te llegan los avisos de toda una ciudad, pero el de una calle puede perderse o llegar cuando no estás allí.
allow-precise = Permitir la ubicación precisa
location-good = Nearcast puede usar tu ubicación precisa.
connection-down = { $cause } Los avisos que ya están en este dispositivo siguen funcionando.
connection-demo = La demo no necesita servidor.
connection-good = El servidor está conectado.
connection-barred = El servidor está en tu red local, que Nearcast no puede usar.
allow-network = Permitir la red local
try-again = Reintentar ahora
check-server = Revisar el servidor
background-off = Las alertas se detienen al salir de Nearcast o bloquear la pantalla.
keep-alerting = Seguir avisando
background-stopped = El sistema ha impedido que Nearcast continúe.
lift-limits = Quitar los límites
background-until-restart = Las alertas continúan. Pero tras un reinicio Nearcast no puede localizarte hasta que lo abras.
allow-always = Permitir siempre la ubicación
background-good = Las alertas continúan con el teléfono en el bolsillo.
battery-good = El sistema no limita a Nearcast.
battery-limited = Con el teléfono quieto, el sistema puede suspender Nearcast y una alerta llegaría tarde.
pulse-good = Ahora mismo. Nearcast no ha notado interrupciones en la última semana.
pulse-break = Nearcast estuvo parado { $span }, hasta { $end }. El teléfono estaba apagado o cerró la aplicación.
check-limits = Revisar los límites

## Refusals

too-many-topics = Puede haber como máximo { $count } temas. Un comodín como city/# abarca muchos.
too-many-places = Puedes seguir como máximo { $count } lugares.
outline-crosses = El contorno se cruza. Toca las esquinas en orden.
bad-interval = El intervalo de envío debe estar entre 1 y 600 segundos.
password-without-user = Una contraseña necesita un usuario.
not-https = Nearcast solo abre direcciones https sencillas.
no-gps = Este dispositivo no tiene GPS.
no-track = Elige primero un archivo de ruta.
not-loaded = Ahora no se pueden leer tus ajustes, así que no se puede cambiar nada. Nearcast lo sigue intentando.
password-remains = Tus datos se han borrado, salvo la contraseña. { $cause } Nearcast lo reintenta en cada inicio.
stopped = Nearcast se ha detenido. Vuelve a iniciarlo.
server-refused = El servidor rechazó un mensaje: { $cause }
shared-id = Otro dispositivo ha tomado este ID, así que los avisos ya no llegan aquí.

## Publishing

publish = Publicar
publish-new = Nuevo aviso
publish-editing = Editar aviso
publish-where = Dónde
publish-what = Qué
publish-when = Cuándo
publish-preview = En un teléfono
publish-own = Tus avisos
publish-none = No tienes avisos activos.
publish-more = Hay más de los que muestra esta lista.
area-unset = Aún no hay zona
area-unchanged = La misma zona que antes
area-circle = A menos de { $distance } de un punto
area-corridor = Un corredor de { $distance } de ancho
area-polygon = Una zona con { $count } esquinas
area-draw = Dibujar en el mapa
area-load = Cargar un archivo
area-show = Ver en el mapa
area-district = Distrito
area-too-large = { $name } supera los 8 MiB. Simplifica antes sus límites.
figure = Forma
figure-circle = Círculo
figure-corridor = Corredor
figure-polygon = Polígono
sketch-circle = Toca su centro
sketch-corridor = Toca puntos a lo largo del recorrido
sketch-polygon = Toca las esquinas en orden
sketch-width = Ancho
sketch-done = Listo
draft-title = Título
draft-text = Texto
draft-topic = Tema
draft-topic-hint = Solo llega a quien sigue este tema.
draft-link = Enlace
draft-priority = Prioridad
draft-lowest = Mínima
draft-low = Baja
draft-normal = Normal
draft-start = Inicio
draft-end = Fin
draft-at-once = Ahora mismo
draft-never = Cuando lo retire
draft-after = Tras { $span }
draft-set-time = A una hora fija
draft-start-time = Hora de inicio
draft-end-time = Hora de fin
draft-send = Enviar
draft-sending = Enviando…
draft-discard = Descartar
draft-discard-title = ¿Descartar el borrador?
draft-discard-why = Lo que has escrito no se ha enviado.
urgent-title = ¿Enviar un aviso urgente?
urgent-why = Suena incluso en las horas de silencio y queda en cada pantalla hasta que se confirma.
urgent-send = Enviar como urgente
own-edit = Editar
own-edit-named = Editar { $name }
own-withdraw = Retirar
own-withdraw-named = Retirar { $name }
own-withdraw-title = ¿Retirar este aviso?
own-starts = Inicio: { $time }
own-open-ended = Hasta que se retire
publish-done = Publicado.
publish-scheduled = Guardado. Saldrá a su hora de inicio.
publish-withdrawn = Retirado.
publish-unsure = El servidor no respondió, así que el resultado es incierto. Revisa tus avisos. Enviarlo de nuevo no crea un segundo aviso.
publish-offline = No hay conexión con el servidor, así que no se envió nada. Tu borrador se conserva.
publish-waiting = Esperando al servidor. Tu borrador se conserva.
publish-busy = El servidor aún no ha respondido.
publish-gone = Ese aviso ha terminado.
publish-no-area = Elige dónde se aplica el aviso.
publish-no-text = Escribe el texto del aviso.
publish-no-topic = Elige un tema.
publish-ends-early = El fin debe estar en el futuro y después del inicio.

## In a browser

check-browser = Navegador
browser-only-open = En el navegador, Nearcast solo te avisa mientras esta página está abierta. Con la pantalla apagada solo puede hacerlo la app para teléfonos.
browser-settings = Cámbialo en los ajustes del navegador para este sitio, junto a su dirección. En un iPhone, las notificaciones requieren la página en la pantalla de inicio.
browser-sign-in = Con usuario y contraseña
elsewhere = Nearcast está abierto en otra pestaña y te avisa allí.
use-here = Usarlo aquí
