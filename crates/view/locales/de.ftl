### A model-written translation of en.ftl.

## Measures

span-days = { $count } Tage
age-now = jetzt
age-ago = vor { $span }
age-days = vor { $count } Tagen
topic-all = Alle Themen
topic-any = Alle

## Common words

cancel = Abbrechen
back = ‹ Zurück
back-to-settings = ‹ Einstellungen
none = Keine
remove = Entfernen
open = Öffnen
automatic = Automatisch
optional = Optional
close-message = Meldung schließen
screens = Ansichten
map = Karte
notices = Hinweise
statistics = Statistik
settings = Einstellungen

## First run

welcome-lead = Hinweise für den Ort, an dem du bist, von einem Server, der deinen genauen Standort nicht erfährt.
welcome-range = Freie Parkplätze, Baustellen oder die Temperatur, sobald du in die Nähe kommst
welcome-private = Dein genauer Standort bleibt auf diesem Gerät, solange du es nicht anders wählst
welcome-calm = Eine ruhige Benachrichtigung für jede Neuigkeit
try-demo = Demo ausprobieren

## Connecting

connect = Verbinden
with-invitation = Mit einer Einladung
invitation-hint = Scanne den QR-Code einer Einladung mit der Kamera oder füge den Link hier ein.
invitation-link = Einladungslink
by-address = Oder mit der Adresse
server = Server
broker = Broker
user-name = Benutzername
password = Passwort
password-stored = Gespeichert
more-fields = Weitere Felder
prefix = Themenpräfix
client-id = Client-ID
private-ca = Private CA
choose-ca = CA wählen
certificate = Client-Zertifikat mit Schlüssel
choose-certificate = Zertifikat wählen
pem-set = Festgelegt
pem-unset = Keines. Erwartet eine PEM-Datei.
pem-too-large = { $name } ist zu groß für ein Zertifikat.
cleartext = Diese Adresse ist nicht verschlüsselt, also könnte jeder im Netz dein Passwort lesen. Nutze möglichst mqtts:// oder wss://.
send-anyway = Trotzdem senden
join-title = Diesem Server beitreten?
join = Beitreten
join-nothing = Dieser Link ändert nichts: Du hast diese Einstellungen schon.
join-changes = Dieser Link ändert die folgenden Einstellungen. Deine Wahl zur Privatsphäre bleibt, wie sie ist.
join-was = bisher { $value }
join-stored-password = das gespeicherte
join-new-password = aus dem Link
join-on = ein
join-map = Stadtplan zum Herunterladen

## Permissions

not-now = Nicht jetzt
continue = Weiter
ask-location = Deinen Standort verwenden?
ask-location-why = Nearcast erkennt daran, welche Hinweise dort gelten, wo du bist. Das geschieht auf diesem Telefon, und der Server sieht nur, was deine Einstellungen erlauben.
ask-notifications = Benachrichtigungen anzeigen?
ask-notifications-why = Nearcast kann dich auch benachrichtigen, während du eine andere App nutzt. Aktualisierungen desselben Hinweises bleiben leise.
ask-restart = Auch nach einem Neustart warnen?
ask-restart-why = Nach einem Neustart macht Nearcast nur dann von selbst weiter, wenn es deinen Standort immer verwenden darf. Sonst wartet es, bis du es öffnest.
ask-battery = Ohne Verzögerung warnen?
ask-battery-why = Liegt das Telefon still, trennt das System Apps, um Strom zu sparen, und eine Warnung kann Stunden zu spät kommen. Du kannst Nearcast davon ausnehmen.
ask-network = Dein lokales Netz verwenden?
ask-network-why = Dein Server steht im lokalen Netz, und Nearcast braucht die Erlaubnis, ihn zu erreichen. Andere Geräte spricht es dort nicht an.

## The top bar

link-none = Nicht verbunden
link-demo = Demo
link-connected = Verbunden
link-connecting = Verbindet
link-reconnecting = Verbindet neu
link-offline = Dienst offline
link-offline-detail = Der Broker antwortet, aber der Dienst dahinter läuft nicht. Neue Hinweise kommen wieder, sobald er zurück ist.
link-login = Falsche Anmeldung
link-insecure = Nicht sicher
link-refused = Abgelehnt
link-failure = Keine Verbindung zum Server. Ursache: { $cause }
location-off = Standort aus
locating = Ortung…
approximate = Ungefähr
mock-gps = Simuliertes GPS
no-location = Ohne deinen Standort weiß Nearcast nicht, welche Hinweise gelten.
no-location-but-places = Ohne deinen Standort warnen dich nur die Orte, die du beobachtest.
turn-on = Einschalten
acknowledge = Verstanden
downloading = Stadtplan wird geladen: { $share }
download-waiting = Das Laden des Stadtplans pausiert und geht von selbst weiter.
download-failed = Der Stadtplan ist nicht verwendbar. { $cause }

## The map

map-help = Karte. Pfeiltasten verschieben, Plus und Minus zoomen. Beim Zeichnen eines Ortes setzt die Eingabetaste einen Punkt.
centre = Auf mich zentrieren
server-view = Was der Server sieht
server-sees-violet = Der Server sieht nur das Violette
server-sees-cell = Der Server sieht nur, dass du das Violette mithörst
nothing-sent = Noch wurde nichts gesendet
zoom-in = Vergrößern
zoom-out = Verkleinern
scale = Maßstab: { $distance }
notices-here = Hinweise hier
no-topics = Noch keine Themen
no-topics-hint = Wähle, worüber du Bescheid wissen willst.
choose = Wählen
no-position = Warte auf deinen Standort
no-position-hint = Hinweise erscheinen, sobald er bekannt ist.
nothing-here = Hier gilt gerade nichts
nothing-here-hint = Du erfährst es, sobald ein Hinweis gilt.
and-more = und { $count } weitere
watch-place = Einen Ort beobachten
draw-start = Tippe auf die Mitte oder auf jede Ecke
draw-size = Wähle die Größe oder tippe weitere Ecken
draw-third = Tippe auf eine dritte Ecke
draw-more = Tippe weitere Ecken oder schließe ab
draw-warning = Der Server erfährt dieses Gebiet genau. Seine Hinweise erreichen dich dann überall.
draw-warning-cells = Der Server sieht nur die Quadrate, in denen es liegt. Seine Hinweise erreichen dich dann überall.
place-typed = Oder Koordinaten oder Kartenlink einfügen
place-unread = Schreibe es wie 44.49, 11.34. Ein Kurzlink enthält keine Koordinaten.
place-number = Ort { $number }
radius = Radius
place-name = Name
place-example = Zuhause
undo = Rückgängig
watch = Beobachten

## Notices

search = Suchen
list-now = Jetzt
list-nearby = In der Nähe
list-past = Vergangen
clear = Leeren
nothing-yet = Noch nichts
nothing-yet-hint = Gilt ein Hinweis dort, wo du bist, wird er hier aufbewahrt.
pick-topic = Wähle in den Einstellungen ein Thema, um Hinweise zu bekommen.
nothing-found = Kein Hinweis passt
nothing-found-hint = Die Suche prüft Titel, Texte, Themen und Absender.
urgent = Dringend
important = Wichtig
inside = Du bist im Gebiet
outside = Du bist außerhalb
at-watched-place = An einem beobachteten Ort
away = { $distance } entfernt
until = bis { $time }
ended = Beendet
for-outside = Für alle außerhalb des Gebiets
from = Von { $source }
close-details = Details schließen
read-more = Mehr erfahren
link-title = Diesen Link öffnen?
link-warning = Er stammt vom Absender des Hinweises und öffnet sich im Browser.
share = Teilen
copied = Kopiert

## Official warnings

warning-advice = Was zu tun ist
warning-when = Wann
warning-where = Wo
warning-issuer = Herausgeber
warning-period = von { $from } bis { $until }
warning-onset = ab { $time }
warning-reach = Angezeigt im Umkreis von { $distance } um den Punkt, den der Herausgeber nennt
warning-over = Diese Warnung gilt hier nicht mehr.
warning-expired = Diese Warnung ist abgelaufen.
warning-ended = Beendet: { $title }
warning-withdrawn = Diese Warnung gilt nicht mehr.
warning-lifted = Diese Warnung gilt an deinem Ort nicht mehr.
check-warnings = Amtliche Warnungen
feeds-down-title = Amtliche Warnungen können fehlen
feeds-down = Der Server erhält keine Warnungen von { $feeds }. Achte auf die amtlichen Kanäle.

## Statistics

sent = Gesendete Standorte
sent-exact = Dein genauer Standort
sent-nothing = Nearcast hört nur mit
sent-areas = Gebiete, nie ein Punkt
sent-decoys = Deine und die der Attrappen
received = Empfangene Hinweise
received-hint = Beim Eintreffen zutreffend: { $count }
sp = Räumliche Präzision (SP)
sp-none = Noch ist kein Hinweis eingetroffen
sp-hint = Anteil der Hinweise, die beim Eintreffen galten
pp = Schutz der Privatsphäre (PP)
pp-hint = Meldungen liegen im Mittel { $distance } von dir
pp-hint-cell = Die Mitte deines Quadrats liegt im Mittel { $distance } von dir
tuning-none = Keine Attrappen: Dein Standort ist sichtbar
tuning-decoys = { $count ->
        [one] 1 Attrappe
       *[other] { $count } Attrappen
    }, um bis zu { $distance } verschoben
exploring = Erkundet
exploring-hint = Solange du dich bewegst, wird alle 3 Minuten eine andere Einstellung erprobt. Nach etwa einer Stunde steht sie fest.
settled = Eingespielt
settled-hint = Meist wird genutzt, was sich bewährt hat, und weiter gelernt.
over-time = Im Verlauf
chart = SP und PP in den letzten { $minutes } Minuten. Jetzt ist SP { $sp } und PP { $pp }.
precision = Präzision

## Settings

demo-title = Dies ist die Demo
demo-hint = Ihre Sensoren sind simuliert. Themen und die Wahl zur Privatsphäre werden nicht gespeichert.
leave = Verlassen
topics = Themen
topics-none = Du folgst keinem Thema, also wird nichts gesendet oder empfangen.
topics-offered = Themen auf diesem Server
follow = { $name } folgen
mute = { $name } stummschalten
unmute = { $name } wieder einschalten
unfollow = { $name } entfernen
muted = Stumm
least-priority = Benachrichtigungen für { $name }
priority-all = Alle Hinweise
priority-usual = Ohne unwichtige
priority-important = Wichtige und dringende
priority-urgent = Nur dringende
places = Beobachtete Orte
place-circle = Kreis von { $distance }
place-corners = { $count } Ecken
unwatch = { $name } nicht mehr beobachten
places-hint = Der Server kennt diese Gebiete, aber nicht ihre Namen.
places-hint-cells = Der Server sieht nur die Quadrate, in denen sie liegen.
alerts = Benachrichtigungen
background = Warnen bei ausgeschaltetem Bildschirm
background-hint = Nutzt deinen Standort auch im Hintergrund, was etwas Akku kostet
notifications = Mitteilungen
allowed = Erlaubt
not-allowed = Nicht erlaubt, also erscheinen Hinweise nur in der App
change = Ändern
allow = Erlauben
quiet-hours = Ruhezeit
quiet-hint = Nur dringende Hinweise melden sich. Die anderen folgen danach, wenn sie noch gelten.
quiet-from = Von
quiet-to = Bis
privacy = Privatsphäre
hide = Meinen Standort verbergen
reveals-all = Der Server sieht deinen genauen Standort und kann dir folgen.
reveals-listen = Nearcast sendet keinen Standort. Es hört ein Quadrat der Karte mit und sucht deine Hinweise auf diesem Gerät heraus.
reveals-cell = Dein Quadrat ist { $distance } breit. Der Server sieht, welches es ist und wann du ins nächste wechselst.
reveals-rest = Er sieht außerdem deine Netzwerkadresse und den ersten Teil deiner Themen.
reveals-login = An deinem Benutzernamen erkennt er dich jedes Mal wieder.
no-cells = Dieser Server bietet kein Mithören an. Nearcast nennt ihm deshalb das 1-km-Quadrat, in dem du bist.
only-listening = Ohne Anmeldung erlaubt dieser Server nur das Mithören.
reveals-area = Der Server sieht das 1-km-Quadrat, in oder an dem du bist, unter einer bleibenden Kennung. Wechselst du in ein anderes, erkennt er auf einige hundert Meter genau, wo und wann.
reveals-alone = Ohne Mindestzahl an Attrappen sendet die Selbstabstimmung zeitweise nur deinen Standort und verrät so deinen Weg.
reveals-point = Der Server sieht einen zufälligen Punkt bis zu { $distance } von dir. Hinweise für kleinere Gebiete verpasst du.
reveals-routes = Der Server sieht deinen wahren Weg als einen von { $count }, die sich gleich bewegen. Er erfährt, wann und wie du dich bewegst, und kann mit einer Straßenkarte deinen erkennen.
at-least = mindestens { $count }
appearance = Darstellung
theme = Farbschema
theme-system = System
theme-light = Hell
theme-dark = Dunkel
language = Sprache
language-hint = Die Übersetzungen stammen von einem Modell.
units = Entfernungen
kilometres = Kilometer
miles = Meilen
map-none = Keine Karte
map-offline = Offline-Karte
map-online = Online-Karte
map-tells-nobody = Niemand erfährt, wohin du schaust.
map-tells-area = Ihr Server erfährt auf etwa 1,5 km genau, wohin du schaust.
map-tells-street = Ihr Server erfährt auf die Straße genau, wohin du schaust.
choose-map = Offline-Karte wählen
use-default-map = OpenFreeMap verwenden
erase = Meine Daten löschen
erase-title = Deine Daten löschen?
erase-yes = Löschen
erase-warning = Das entfernt Anmeldung, Themen, Orte, Verlauf, Karten und das von der Selbstabstimmung Gelernte von diesem Gerät und bittet den Server, dich zu vergessen. Es lässt sich nicht rückgängig machen.
erased = Deine Daten sind gelöscht.
erased-here = Dieses Gerät ist bereinigt, aber der Server war nicht erreichbar. Er verwirft deinen letzten Standort nach seiner Frist, meist 15 Minuten, und deine Themen nach 30 Tagen.

## Advanced settings

advanced = Erweitert
advanced-hint = Server, Attrappen und Selbstabstimmung, zum Testen und Entwickeln
method = Verfahren
method-listen = Mithören
method-area = Gebiet
method-decoys = Attrappen
budget = Daten pro Tag
budget-small = Weniger Daten
budget-large = Größeres Quadrat
self-tuning = Selbstabstimmung
self-tuning-hint = Lernt die Verschiebung und die Zahl der Wege
gamma = Gamma
relevant-notices = Passende Hinweise
floor = Mindestzahl an Attrappen
perturbation = Verschiebung
dummies = Scheinwege
burst = Gebündelt senden
burst-hint = Alle Wege auf einmal: weniger verpasste Hinweise, mehr Daten
interval = Meldeintervall
add-filter = MQTT-Filter
add = Hinzufügen
gps-off = Aus
gps-walk = Gehen
gps-stand = Stehen
gps-replay = Abspielen
track = Track zum Abspielen
choose-track = Track wählen
mock-hint = Ist die Simulation an, springst du mit einem Tipp auf die Karte dorthin.
tiles = Kartenadresse
tiles-none = Keine: nur ein Gitter
tiles-hint = Ein TileJSON, eine PMTiles-Datei auf einem Server oder eine z/x/y-Adresse, als Vektor oder Raster.
use = Verwenden

## Will I be alerted?

checks = Werde ich gewarnt?
verdict-good = Ja. Alles ist in Ordnung.
verdict-doubtful = Meistens. Manche Warnungen können sich verspäten oder ausbleiben.
verdict-bad = Nicht immer. Etwas braucht deine Aufmerksamkeit.
health-good = In Ordnung
health-doubtful = Achtung
health-bad = Problem
test = Testhinweis
test-body = Nearcast kann dich auf diesem Gerät warnen.
test-send = Testhinweis senden
test-delayed = Er kommt nach 10 Sekunden, damit du den Bildschirm sperren kannst.
test-local = Er kommt von diesem Gerät, nicht vom Server.
test-sending = Wird gesendet…
test-in = Er kommt in { $seconds } s. Sperre jetzt den Bildschirm.
test-shown = Das System hat ihn angenommen. Hast du nichts bemerkt, prüfe die Lautstärke und „Nicht stören“.
test-not-shown = Das System hat ihn nicht angezeigt. Prüfe, ob Mitteilungen erlaubt sind.
check-location = Standort
check-connection = Verbindung
check-background = Bei ausgeschaltetem Bildschirm
check-battery = Akku-Beschränkungen
check-pulse = Letztes Lebenszeichen
notifications-good = Nearcast darf Mitteilungen anzeigen.
notifications-bad = Nearcast darf keine Mitteilungen anzeigen, also erscheinen Hinweise nur in der App.
allow-notifications = Mitteilungen erlauben
topics-bad = Du folgst keinem Thema, also kommt kein Hinweis.
topics-good = Keines deiner Themen ist stumm.
topics-all-muted = Alle deine Themen sind stumm.
topics-some-muted = Stumme Themen: { $muted } von { $count }.
choose-topics = Themen wählen
quiet-now = Es ist deine Ruhezeit, also melden sich jetzt nur dringende Hinweise.
without-places = { $cause } Ohne ihn können dich nur beobachtete Orte warnen.
with-places = { $cause } Die beobachteten Orte warnen dich weiterhin.
location-mock = Der Standort kommt vom simulierten GPS.
location-denied = Nearcast darf deinen Standort nicht verwenden.
allow-location = Standort erlauben
location-disabled = Der Standort ist auf diesem Gerät ausgeschaltet.
switch-on = Einschalten
location-rough = Dein Standort ist nur auf einen Kilometer oder mehr genau. Hinweise für eine ganze Stadt erreichen dich, aber einer für eine Straße kann ausbleiben oder kommen, wenn du nicht dort bist.
allow-precise = Genauen Standort erlauben
location-good = Nearcast darf deinen genauen Standort verwenden.
connection-down = { $cause } Hinweise, die schon auf diesem Gerät sind, warnen dich weiterhin.
connection-demo = Die Demo braucht keinen Server.
connection-good = Der Server ist verbunden.
connection-barred = Der Server steht in deinem lokalen Netz, das Nearcast nicht verwenden darf.
allow-network = Lokales Netz erlauben
try-again = Jetzt erneut versuchen
check-server = Server prüfen
background-off = Warnungen enden, wenn du Nearcast verlässt oder den Bildschirm sperrst.
keep-alerting = Weiter warnen
background-stopped = Das System hat Nearcast am Weiterlaufen gehindert.
lift-limits = Beschränkungen aufheben
background-until-restart = Die Warnungen laufen weiter. Nach einem Neustart kann Nearcast dich aber erst orten, wenn du es öffnest.
allow-always = Standort immer erlauben
background-good = Die Warnungen laufen weiter, während das Telefon in der Tasche ist.
battery-good = Das System bremst Nearcast nicht.
battery-limited = Liegt das Telefon still, kann das System Nearcast trennen, und eine Warnung kommt zu spät.
pulse-good = Gerade eben. Nearcast hat in der letzten Woche keine Unterbrechung bemerkt.
pulse-break = Nearcast lief { $span } lang nicht, bis { $end }. Das Telefon war aus oder hat die App beendet.
check-limits = Beschränkungen prüfen

## Refusals

too-many-topics = Es sind höchstens { $count } Themen möglich. Ein Platzhalter wie city/# deckt viele ab.
too-many-places = Du kannst höchstens { $count } Orte beobachten.
outline-crosses = Der Umriss kreuzt sich. Tippe die Ecken der Reihe nach.
bad-interval = Das Meldeintervall muss zwischen 1 und 600 Sekunden liegen.
password-without-user = Ein Passwort braucht einen Benutzernamen.
not-https = Nearcast öffnet nur einfache https-Adressen.
no-gps = Dieses Gerät hat kein GPS.
no-track = Wähle zuerst eine Track-Datei.
not-loaded = Deine Einstellungen sind gerade nicht lesbar, also lässt sich nichts ändern. Nearcast versucht es weiter.
password-remains = Deine Daten sind gelöscht, bis auf das Passwort. { $cause } Nearcast versucht es bei jedem Start erneut.
stopped = Nearcast wurde beendet. Bitte starte es neu.
server-refused = Der Server hat eine Nachricht abgelehnt: { $cause }
shared-id = Ein anderes Gerät hat diese ID übernommen, also kommen hier keine Hinweise mehr an.

## Publishing

publish = Senden
publish-new = Neuer Hinweis
publish-editing = Hinweis bearbeiten
publish-where = Wo
publish-what = Was
publish-when = Wann
publish-preview = Auf einem Telefon
publish-own = Deine Hinweise
publish-none = Du hast keine laufenden Hinweise.
publish-more = Es gibt mehr, als diese Liste zeigt.
area-unset = Noch kein Gebiet
area-unchanged = Dasselbe Gebiet wie bisher
area-circle = Im Umkreis von { $distance }
area-corridor = Ein Korridor, { $distance } breit
area-polygon = Ein Gebiet mit { $count } Ecken
area-draw = Auf der Karte zeichnen
area-load = Datei laden
area-show = Auf der Karte zeigen
area-district = Bezirk
area-too-large = { $name } ist größer als 8 MiB. Vereinfache zuerst die Grenzen.
figure = Form
figure-circle = Kreis
figure-corridor = Korridor
figure-polygon = Polygon
sketch-circle = Tippe auf die Mitte
sketch-corridor = Tippe Punkte entlang der Strecke
sketch-polygon = Tippe die Ecken der Reihe nach
sketch-width = Breite
sketch-done = Fertig
draft-title = Titel
draft-text = Text
draft-topic = Thema
draft-topic-hint = Er erreicht nur, wer diesem Thema folgt.
draft-link = Link
draft-priority = Priorität
draft-lowest = Sehr niedrig
draft-low = Niedrig
draft-normal = Normal
draft-start = Beginn
draft-end = Ende
draft-at-once = Sofort
draft-never = Wenn ich ihn zurückziehe
draft-after = Nach { $span }
draft-set-time = Zu einer festen Zeit
draft-start-time = Zeit des Beginns
draft-end-time = Zeit des Endes
draft-send = Absenden
draft-sending = Wird gesendet …
draft-discard = Verwerfen
draft-discard-title = Entwurf verwerfen?
draft-discard-why = Was du geschrieben hast, wurde nicht gesendet.
urgent-title = Dringenden Hinweis senden?
urgent-why = Er durchbricht die Ruhezeit und bleibt auf jedem Bildschirm, bis er bestätigt wird.
urgent-send = Dringend senden
own-edit = Bearbeiten
own-edit-named = { $name } bearbeiten
own-withdraw = Zurückziehen
own-withdraw-named = { $name } zurückziehen
own-withdraw-title = Diesen Hinweis zurückziehen?
own-starts = Beginn: { $time }
own-open-ended = Bis auf Widerruf
publish-done = Veröffentlicht.
publish-scheduled = Gespeichert. Er geht zum Beginn hinaus.
publish-withdrawn = Zurückgezogen.
publish-unsure = Der Server hat nicht geantwortet, das Ergebnis ist also unklar. Prüfe deine Hinweise. Erneutes Senden erzeugt keinen zweiten Hinweis.
publish-offline = Es besteht keine Verbindung zum Server, daher wurde nichts gesendet. Dein Entwurf bleibt erhalten.
publish-waiting = Warte auf den Server. Dein Entwurf bleibt erhalten.
publish-busy = Der Server hat noch nicht geantwortet.
publish-gone = Dieser Hinweis ist beendet.
publish-no-area = Wähle, wo der Hinweis gilt.
publish-no-text = Schreibe den Text des Hinweises.
publish-no-topic = Wähle ein Thema.
publish-ends-early = Das Ende muss in der Zukunft und nach dem Beginn liegen.

## In a browser

check-browser = Browser
browser-only-open = Im Browser warnt Nearcast nur, solange diese Seite offen ist. Bei ausgeschaltetem Bildschirm kann das nur die App fürs Telefon.
browser-settings = Ändere das in den Browser-Einstellungen für diese Seite, neben ihrer Adresse. Auf dem iPhone muss die Seite für Mitteilungen auf dem Home-Bildschirm liegen.
browser-sign-in = Mit Zugangsdaten
elsewhere = Nearcast ist in einem anderen Tab offen und warnt dich dort.
use-here = Hier verwenden
