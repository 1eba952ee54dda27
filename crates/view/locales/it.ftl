### A model-written translation of en.ftl.

## Measures

span-days = { $count } giorni
age-now = adesso
age-ago = { $span } fa
age-days = { $count } giorni fa
topic-all = Tutti gli argomenti
topic-any = Qualsiasi

## Common words

cancel = Annulla
back = ‹ Indietro
back-to-settings = ‹ Impostazioni
none = Nessuno
remove = Rimuovi
open = Apri
automatic = Automatico
optional = Facoltativo
close-message = Chiudi il messaggio
screens = Schermate
map = Mappa
notices = Avvisi
statistics = Statistiche
settings = Impostazioni

## First run

welcome-lead = Avvisi per il luogo in cui ti trovi, da un server che non sa dove sei di preciso.
welcome-range = Parcheggi liberi, lavori stradali o la temperatura, appena ti avvicini
welcome-private = La tua posizione esatta resta su questo dispositivo, se non scegli altrimenti
welcome-calm = Una sola notifica discreta per ogni novità
try-demo = Prova la demo

## Connecting

connect = Connetti
with-invitation = Con un invito
invitation-hint = Inquadra il codice QR di un invito con la fotocamera, oppure incolla qui il link.
invitation-link = Link di invito
by-address = Oppure con l’indirizzo
server = Server
broker = Broker
user-name = Nome utente
password = Password
password-stored = Salvata
more-fields = Altri campi
prefix = Prefisso degli argomenti
client-id = ID del client
private-ca = CA privata
choose-ca = Scegli la CA
certificate = Certificato del client con chiave
choose-certificate = Scegli il certificato
pem-set = Impostato
pem-unset = Nessuno. Serve un file PEM.
pem-too-large = { $name } è troppo grande per essere un certificato.
cleartext = Questo indirizzo non è cifrato: chiunque in rete potrebbe leggere la tua password. Se puoi, usa mqtts:// o wss://.
send-anyway = Inviala comunque
join-title = Collegarsi a questo server?
join = Collegati
join-nothing = Questo link non cambia nulla: hai già queste impostazioni.
join-changes = Questo link cambia le impostazioni qui sotto. Le tue scelte sulla privacy restano come sono.
join-was = era { $value }
join-stored-password = quella salvata
join-new-password = dal link
join-on = attivi
join-map = Mappa della città da scaricare

## Permissions

not-now = Non ora
continue = Continua
ask-location = Usare la tua posizione?
ask-location-why = A Nearcast serve per capire quali avvisi valgono dove sei. La verifica avviene su questo telefono, e il server vede solo ciò che le tue impostazioni consentono.
ask-notifications = Mostrare le notifiche?
ask-notifications-why = Nearcast può avvisarti anche mentre usi un’altra app. Gli aggiornamenti dello stesso avviso restano silenziosi.
ask-restart = Avvisarti dopo un riavvio?
ask-restart-why = Dopo un riavvio Nearcast riparte da solo soltanto se può usare sempre la tua posizione. Altrimenti aspetta che tu lo apra.
ask-battery = Avvisarti senza ritardi?
ask-battery-why = Quando il telefono è fermo, il sistema sospende le app per risparmiare energia, e un’allerta può arrivare con ore di ritardo. Puoi esentare Nearcast.
ask-network = Usare la rete locale?
ask-network-why = Il tuo server è nella rete locale, e a Nearcast serve il permesso per raggiungerlo. Non contatta altri dispositivi.

## The top bar

link-none = Non connesso
link-demo = Demo
link-connected = Connesso
link-connecting = Connessione in corso
link-reconnecting = Riconnessione in corso
link-offline = Servizio non attivo
link-offline-detail = Il broker risponde, ma il servizio non è in funzione. I nuovi avvisi riprenderanno al suo ritorno.
link-login = Credenziali errate
link-insecure = Non sicuro
link-refused = Rifiutato
link-failure = Nessuna connessione al server. Causa: { $cause }
location-off = Posizione disattivata
locating = Localizzazione…
approximate = Approssimativa
mock-gps = GPS simulato
no-location = Senza la tua posizione Nearcast non sa quali avvisi ti riguardano.
no-location-but-places = Senza la tua posizione ti avvisano solo i luoghi che segui.
turn-on = Attiva
acknowledge = Ho capito
downloading = Download della mappa: { $share }
download-waiting = Il download della mappa è in pausa e riprenderà da solo.
download-failed = La mappa della città non è utilizzabile. { $cause }

## The map

map-help = Mappa. Le frecce spostano, più e meno cambiano lo zoom. Mentre disegni un luogo, Invio aggiunge un punto.
centre = Centra su di me
server-view = Cosa vede il server
server-sees-violet = Il server vede solo ciò che è viola
server-sees-cell = Il server vede solo che ascolti ciò che è viola
nothing-sent = Non è stato ancora inviato nulla
zoom-in = Ingrandisci
zoom-out = Riduci
scale = Scala: { $distance }
notices-here = Avvisi qui
no-topics = Ancora nessun argomento
no-topics-hint = Scegli di cosa vuoi essere avvisato.
choose = Scegli
no-position = In attesa della tua posizione
no-position-hint = Gli avvisi compaiono appena è nota.
nothing-here = Qui per ora non c’è nulla
nothing-here-hint = Lo saprai appena un avviso ti riguarda.
and-more = e altri { $count }
watch-place = Segui un luogo
draw-start = Tocca il centro, oppure ogni angolo
draw-size = Scegli la dimensione, o tocca altri angoli
draw-third = Tocca un terzo angolo
draw-more = Tocca altri angoli, o concludi
draw-warning = Il server conoscerà con esattezza quest’area. I suoi avvisi ti raggiungeranno ovunque.
draw-warning-cells = Il server vede solo i quadrati in cui si trova. I suoi avvisi ti raggiungeranno ovunque.
place-typed = Oppure incolla coordinate o un link di mappa
place-unread = Scrivilo come 44.49, 11.34. Un link breve non contiene coordinate.
place-number = Luogo { $number }
radius = Raggio
place-name = Nome
place-example = Casa
undo = Indietro
watch = Segui

## Notices

search = Cerca
list-now = Adesso
list-nearby = Nelle vicinanze
list-past = Passati
clear = Svuota
nothing-yet = Ancora nulla
nothing-yet-hint = Quando un avviso vale dove sei, resta qui.
pick-topic = Scegli un argomento nelle impostazioni per ricevere avvisi.
nothing-found = Nessun avviso corrisponde
nothing-found-hint = La ricerca guarda titoli, testi, argomenti e mittenti.
urgent = Urgente
important = Importante
inside = Sei nell’area
outside = Sei fuori dall’area
at-watched-place = In un luogo che segui
away = a { $distance }
until = fino: { $time }
ended = Terminato
for-outside = Per chi è fuori dall’area
from = Da { $source }
close-details = Chiudi i dettagli
read-more = Leggi tutto
link-title = Aprire questo link?
link-warning = Viene dal mittente dell’avviso e si apre nel browser.
share = Condividi
copied = Copiato

## Official warnings

warning-advice = Cosa fare
warning-when = Quando
warning-where = Dove
warning-issuer = Emessa da
warning-period = inizio: { $from }, fine: { $until }
warning-onset = inizio: { $time }
warning-reach = Mostrata entro { $distance } dal punto indicato da chi l’ha emessa
warning-over = Questa allerta non è più in vigore qui.
warning-expired = Questa allerta è scaduta.
warning-ended = Terminata: { $title }
warning-withdrawn = Questa allerta non è più in vigore.
warning-lifted = Questa allerta non riguarda più il luogo in cui ti trovi.
check-warnings = Allerte ufficiali
feeds-down-title = Potrebbero mancare allerte ufficiali
feeds-down = Il server non riceve allerte da { $feeds }. Consulta i canali ufficiali.

## Statistics

sent = Posizioni inviate
sent-exact = La tua posizione esatta
sent-nothing = Nearcast ascolta soltanto
sent-areas = Aree, mai un punto
sent-decoys = Le tue e quelle delle esche
received = Avvisi ricevuti
received-hint = Pertinenti all’arrivo: { $count }
sp = Precisione spaziale (SP)
sp-none = Non è ancora arrivato nessun avviso
sp-hint = Quota di avvisi pertinenti all’arrivo
pp = Tutela della privacy (PP)
pp-hint = Le posizioni inviate distano in media { $distance } da te
pp-hint-cell = Il centro del tuo quadrato dista in media { $distance } da te
tuning-none = Nessuna esca: la tua posizione è visibile
tuning-decoys = { $count ->
        [one] 1 esca
       *[other] { $count } esche
    }, con uno scarto fino a { $distance }
exploring = In esplorazione
exploring-hint = Prova un’altra impostazione ogni 3 minuti mentre ti muovi, e si stabilizza in circa un’ora.
settled = Stabile
settled-hint = Usa per lo più ciò che ha funzionato meglio, e continua a imparare.
over-time = Nel tempo
chart = SP e PP negli ultimi { $minutes } minuti. Ora SP è { $sp } e PP è { $pp }.
precision = Precisione

## Settings

demo-title = Questa è la demo
demo-hint = I sensori sono simulati, e argomenti e scelte sulla privacy non vengono conservati.
leave = Esci
topics = Argomenti
topics-none = Non segui nessun argomento, quindi non si invia né si riceve nulla.
topics-offered = Argomenti su questo server
follow = Segui { $name }
mute = Silenzia { $name }
unmute = Riattiva { $name }
unfollow = Rimuovi { $name }
muted = Silenziato
least-priority = Allerte per { $name }
priority-all = Tutti gli avvisi
priority-usual = Tranne quelli minori
priority-important = Importanti e urgenti
priority-urgent = Solo urgenti
places = Luoghi seguiti
place-circle = Cerchio di { $distance }
place-corners = { $count } angoli
unwatch = Smetti di seguire { $name }
places-hint = Il server conosce queste aree, ma non i loro nomi.
places-hint-cells = Il server vede solo i quadrati in cui si trovano.
alerts = Allerte
background = Allerte a schermo spento
background-hint = Continua a usare la posizione in background, e consuma un po’ di batteria
notifications = Notifiche
allowed = Consentite
not-allowed = Non consentite: gli avvisi compaiono solo nell’app
change = Modifica
allow = Consenti
quiet-hours = Ore di silenzio
quiet-hint = Suonano solo gli avvisi urgenti. Gli altri arrivano dopo, se valgono ancora.
quiet-from = Dalle
quiet-to = Alle
privacy = Privacy
hide = Nascondi la mia posizione
reveals-all = Il server vede la tua posizione esatta e può seguirti.
reveals-listen = Nearcast non invia la posizione. Ascolta un quadrato della mappa e sceglie i tuoi avvisi su questo dispositivo.
reveals-cell = Il tuo quadrato è largo { $distance }. Il server vede qual è e quando passi al successivo.
reveals-rest = Vede anche il tuo indirizzo di rete e la prima parte dei tuoi argomenti.
reveals-login = Dal nome utente ti riconosce ogni volta.
no-cells = Questo server non offre il solo ascolto, perciò Nearcast gli indica il quadrato di 1 km in cui sei.
only-listening = Senza credenziali, questo server consente solo l’ascolto.
reveals-area = Il server vede il quadrato di 1 km in cui sei o a cui sei vicino, con un identificativo duraturo. Se passi a un altro, sa quando e, entro qualche centinaio di metri, dove.
reveals-alone = Senza un minimo di esche, l’autoregolazione a volte invierà la tua posizione da sola, rivelando il tuo percorso.
reveals-point = Il server vede un punto a caso fino a { $distance } da te. Perderai gli avvisi per aree più piccole.
reveals-routes = Il server vede il tuo vero percorso tra { $count } che si muovono allo stesso modo. Sa quando e come ti muovi, e con una mappa stradale può capire qual è il tuo.
at-least = almeno { $count }
appearance = Aspetto
theme = Tema
theme-system = Sistema
theme-light = Chiaro
theme-dark = Scuro
language = Lingua
language-hint = Le traduzioni sono scritte da un modello.
units = Distanze
kilometres = Chilometri
miles = Miglia
map-none = Nessuna mappa
map-offline = Mappa offline
map-online = Mappa online
map-tells-nobody = Nessuno sa dove guardi.
map-tells-area = Il suo server sa dove guardi, con una precisione di circa 1,5 km.
map-tells-street = Il suo server sa dove guardi, fino alla singola via.
choose-map = Scegli una mappa offline
use-default-map = Usa OpenFreeMap
erase = Cancella i miei dati
erase-title = Cancellare i tuoi dati?
erase-yes = Cancella
erase-warning = Rimuove da questo dispositivo credenziali, argomenti, luoghi, cronologia, mappe e ciò che l’autoregolazione ha imparato, e chiede al server di dimenticarti. Non si può annullare.
erased = I tuoi dati sono stati cancellati.
erased-here = Questo dispositivo è stato ripulito, ma il server non era raggiungibile. Elimina la tua ultima posizione entro il suo limite, di solito 15 minuti, e i tuoi argomenti dopo 30 giorni.

## Advanced settings

advanced = Avanzate
advanced-hint = Server, esche e autoregolazione, per tester e sviluppatori
method = Metodo
method-listen = Ascolto
method-area = Area
method-decoys = Esche
budget = Dati al giorno
budget-small = Meno dati
budget-large = Quadrato più grande
self-tuning = Autoregolazione
self-tuning-hint = Impara lo scarto e il numero di percorsi
gamma = Gamma
relevant-notices = Avvisi pertinenti
floor = Minimo di esche
perturbation = Scarto
dummies = Percorsi fittizi
burst = Invia a gruppi
burst-hint = Tutti i percorsi insieme: meno avvisi persi, più dati
interval = Intervallo di invio
add-filter = Filtro MQTT
add = Aggiungi
gps-off = Spento
gps-walk = Cammina
gps-stand = Fermo
gps-replay = Riproduci
track = Traccia da riprodurre
choose-track = Scegli la traccia
mock-hint = Con il GPS simulato, tocca la mappa per spostarti lì.
tiles = Indirizzo della mappa
tiles-none = Nessuno: solo una griglia
tiles-hint = Un TileJSON, un file PMTiles su un server o un indirizzo z/x/y, vettoriale o raster.
use = Usa

## Will I be alerted?

checks = Sarò avvisato?
verdict-good = Sì. È tutto a posto.
verdict-doubtful = In genere sì. Qualche allerta può tardare o mancare.
verdict-bad = Non sempre. Qualcosa richiede la tua attenzione.
health-good = A posto
health-doubtful = Attenzione
health-bad = Problema
test = Avviso di prova
test-body = Nearcast può avvisarti su questo dispositivo.
test-send = Invia un avviso di prova
test-delayed = Arriva dopo 10 secondi, così puoi bloccare lo schermo.
test-local = Viene da questo dispositivo, non dal server.
test-sending = Invio…
test-in = Arriva tra { $seconds } s. Blocca ora lo schermo.
test-shown = Il sistema l’ha accettato. Se non hai notato nulla, controlla il volume e Non disturbare.
test-not-shown = Il sistema non l’ha mostrato. Controlla che le notifiche siano consentite.
check-location = Posizione
check-connection = Connessione
check-background = A schermo spento
check-battery = Limiti della batteria
check-pulse = Ultimo segno di vita
notifications-good = Nearcast può mostrare notifiche.
notifications-bad = Nearcast non può mostrare notifiche: gli avvisi compaiono solo nell’app.
allow-notifications = Consenti le notifiche
topics-bad = Non segui nessun argomento, quindi non arrivano avvisi.
topics-good = Nessun argomento è silenziato.
topics-all-muted = Tutti i tuoi argomenti sono silenziati.
topics-some-muted = Argomenti silenziati: { $muted } su { $count }.
choose-topics = Scegli gli argomenti
quiet-now = Sono le tue ore di silenzio: ora suonano solo gli avvisi urgenti.
without-places = { $cause } Senza, possono avvisarti solo i luoghi che segui.
with-places = { $cause } I luoghi che segui ti avvisano comunque.
location-mock = La posizione viene dal GPS simulato.
location-denied = Nearcast non può usare la tua posizione.
allow-location = Consenti la posizione
location-disabled = La posizione è disattivata su questo dispositivo.
switch-on = Attivala
location-rough = La tua posizione è solo approssimativa, a un chilometro o più. Gli avvisi per un’intera città arrivano, ma quello per una via può mancare, o arrivare quando non sei lì.
allow-precise = Consenti la posizione precisa
location-good = Nearcast può usare la tua posizione precisa.
connection-down = { $cause } Gli avvisi già su questo dispositivo funzionano comunque.
connection-demo = La demo non ha bisogno di un server.
connection-good = Il server è connesso.
connection-barred = Il server è nella tua rete locale, che Nearcast non può usare.
allow-network = Consenti la rete locale
try-again = Riprova ora
check-server = Controlla il server
background-off = Le allerte si fermano quando esci da Nearcast o blocchi lo schermo.
keep-alerting = Continua ad avvisare
background-stopped = Il sistema ha impedito a Nearcast di continuare.
lift-limits = Togli i limiti
background-until-restart = Le allerte continuano. Ma dopo un riavvio Nearcast non può localizzarti finché non lo apri.
allow-always = Consenti sempre la posizione
background-good = Le allerte continuano con il telefono in tasca.
battery-good = Il sistema non limita Nearcast.
battery-limited = Quando il telefono è fermo il sistema può sospendere Nearcast, e un’allerta arriva in ritardo.
pulse-good = Proprio ora. Nearcast non ha notato interruzioni nell’ultima settimana.
pulse-break = Nearcast è rimasto fermo per { $span } (ripreso: { $end }). Il telefono era spento, o ha chiuso l’app.
check-limits = Controlla i limiti

## Refusals

too-many-topics = Gli argomenti possono essere al massimo { $count }. Un jolly come city/# ne copre molti.
too-many-places = Puoi seguire al massimo { $count } luoghi.
outline-crosses = Il contorno si incrocia. Tocca gli angoli in ordine.
bad-interval = L’intervallo di invio deve essere tra 1 e 600 secondi.
password-without-user = Una password richiede un nome utente.
not-https = Nearcast apre solo semplici indirizzi https.
no-gps = Questo dispositivo non ha un GPS.
no-track = Scegli prima un file con una traccia.
not-loaded = Al momento le impostazioni non si possono leggere, quindi non si può cambiare nulla. Nearcast continua a provare.
password-remains = I tuoi dati sono stati cancellati, tranne la password. { $cause } Nearcast riprova a ogni avvio.
stopped = Nearcast si è fermato. Avvialo di nuovo.
server-refused = Il server ha rifiutato un messaggio: { $cause }
shared-id = Un altro dispositivo ha preso questo ID, quindi gli avvisi non arrivano più qui.

## Publishing

publish = Pubblica
publish-new = Nuovo avviso
publish-editing = Modifica avviso
publish-where = Dove
publish-what = Cosa
publish-when = Quando
publish-preview = Su un telefono
publish-own = I tuoi avvisi
publish-none = Non hai avvisi attivi.
publish-more = Ce ne sono più di quanti ne mostri l’elenco.
area-unset = Ancora nessuna area
area-unchanged = La stessa area di prima
area-circle = Entro { $distance } da un punto
area-corridor = Un corridoio largo { $distance }
area-polygon = Un’area con { $count } angoli
area-draw = Disegna sulla mappa
area-load = Carica un file
area-show = Mostra sulla mappa
area-district = Quartiere
area-too-large = { $name } supera gli 8 MiB. Semplifica prima i suoi confini.
figure = Forma
figure-circle = Cerchio
figure-corridor = Corridoio
figure-polygon = Poligono
sketch-circle = Tocca il centro
sketch-corridor = Tocca i punti lungo il percorso
sketch-polygon = Tocca gli angoli in ordine
sketch-width = Larghezza
sketch-done = Fatto
draft-title = Titolo
draft-text = Testo
draft-topic = Argomento
draft-topic-hint = Raggiunge solo chi segue questo argomento.
draft-link = Link
draft-priority = Priorità
draft-lowest = Minima
draft-low = Bassa
draft-normal = Normale
draft-start = Inizio
draft-end = Fine
draft-at-once = Subito
draft-never = Quando lo ritiro
draft-after = Dopo { $span }
draft-set-time = A un orario stabilito
draft-start-time = Orario di inizio
draft-end-time = Orario di fine
draft-send = Invia
draft-sending = Invio in corso…
draft-discard = Scarta
draft-discard-title = Scartare la bozza?
draft-discard-why = Ciò che hai scritto non è stato inviato.
urgent-title = Inviare un avviso urgente?
urgent-why = Suona anche nelle ore di silenzio, e resta su ogni schermo finché non viene confermato.
urgent-send = Invia come urgente
own-edit = Modifica
own-edit-named = Modifica { $name }
own-withdraw = Ritira
own-withdraw-named = Ritira { $name }
own-withdraw-title = Ritirare questo avviso?
own-starts = Inizio: { $time }
own-open-ended = Fino al ritiro
publish-done = Pubblicato.
publish-scheduled = Salvato. Partirà all’orario di inizio.
publish-withdrawn = Ritirato.
publish-unsure = Il server non ha risposto, quindi l’esito è incerto. Controlla i tuoi avvisi. Inviarlo di nuovo non crea un secondo avviso.
publish-offline = Non c’è connessione con il server, quindi non è stato inviato nulla. La bozza è conservata.
publish-waiting = In attesa del server. La bozza è conservata.
publish-busy = Il server non ha ancora risposto.
publish-gone = Quell’avviso è terminato.
publish-no-area = Scegli dove vale l’avviso.
publish-no-text = Scrivi il testo dell’avviso.
publish-no-topic = Scegli un argomento.
publish-ends-early = La fine deve essere nel futuro, e dopo l’inizio.

## In a browser

check-browser = Browser
browser-only-open = Nel browser, Nearcast ti avvisa solo finché questa pagina è aperta. A schermo spento può farlo solo l’app per telefoni.
browser-settings = Cambialo nelle impostazioni del browser per questo sito, accanto all’indirizzo. Su iPhone le notifiche richiedono la pagina nella schermata Home.
browser-sign-in = Con le credenziali
elsewhere = Nearcast è aperto in un’altra scheda, e ti avvisa lì.
use-here = Usalo qui
