### Nearcast's words in English.

## Measures

span-days = { $count } days
age-now = now
age-ago = { $span } ago
age-days = { $count } days ago
topic-all = All topics
topic-any = Any

## Common words

cancel = Cancel
back = ‹ Back
back-to-settings = ‹ Settings
none = None
remove = Remove
open = Open
automatic = Automatic
optional = Optional
close-message = Close message
screens = Screens
map = Map
notices = Notices
statistics = Statistics
settings = Settings

## First run

welcome-lead = Notices for the place you are in, from a server that does not learn where you stand.
welcome-range = Free parking, roadworks or the temperature, as you come within range
welcome-private = Your exact position stays on this device unless you choose otherwise
welcome-calm = One calm notification for each piece of news
try-demo = Try the demo

## Connecting

connect = Connect
with-invitation = With an invitation
invitation-hint = Scan an invitation’s QR code with your camera, or paste its link here.
invitation-link = Invitation link
by-address = Or by address
server = Server
broker = Broker
user-name = User name
password = Password
password-stored = Stored
more-fields = More fields
prefix = Topic prefix
client-id = Client id
private-ca = Private CA
choose-ca = Choose CA
certificate = Client certificate with key
choose-certificate = Choose certificate
pem-set = Set
pem-unset = None. Takes a PEM file.
pem-too-large = { $name } is too large to be a certificate.
cleartext = This address is not encrypted, so anyone on the network could read your password. Use mqtts:// or wss:// if you can.
send-anyway = Send it anyway
join-title = Join this server?
join = Join
join-nothing = This link changes nothing: you already have these settings.
join-changes = This link changes the settings below. Your privacy choices stay as they are.
join-was = was { $value }
join-stored-password = the stored one
join-new-password = from the link
join-on = on
join-map = Town map to download

## Permissions

not-now = Not now
continue = Continue
ask-location = Use your location?
ask-location-why = Nearcast needs it to tell which notices apply where you are. That check happens on this phone, and the server sees only what your privacy settings allow.
ask-notifications = Show notifications?
ask-notifications-why = Nearcast can tell you when a notice applies while you are in another app. Updates to the same notice stay quiet.
ask-restart = Alert you after a restart?
ask-restart-why = When the phone restarts, Nearcast can go on by itself only if it may use your location all the time. Otherwise it waits until you open it.
ask-battery = Alert you without delay?
ask-battery-why = While the phone lies still, the system cuts apps off to save power, and a warning could come hours late. You can exempt Nearcast from that.
ask-network = Use your local network?
ask-network-why = Your server is on the local network, and Nearcast needs permission to reach it. It contacts no other device there.

## The top bar

link-none = Not connected
link-demo = Demo
link-connected = Connected
link-connecting = Connecting
link-reconnecting = Reconnecting
link-offline = Backend offline
link-offline-detail = The broker answers, but the service behind it is not running. New notices resume when it is back.
link-login = Wrong login
link-insecure = Not secure
link-refused = Refused
link-failure = { $cause }
location-off = Location off
locating = Locating…
approximate = Approximate
mock-gps = Mock GPS
no-location = Without your location, Nearcast cannot tell which notices apply.
no-location-but-places = Without your location, only the places that you watch alert you.
turn-on = Turn on
acknowledge = Got it
downloading = Downloading the town map: { $share }
download-waiting = The town map’s download has paused, and will go on by itself.
download-failed = The town map cannot be used. { $cause }

## The map

map-help = Map. Arrow keys pan, plus and minus zoom. When drawing a place, Enter adds a point.
centre = Centre on me
server-view = What the server sees
server-sees-violet = The server sees only what is violet
server-sees-cell = The server sees only that you listen to what is violet
nothing-sent = Nothing has been sent yet
zoom-in = Zoom in
zoom-out = Zoom out
scale = Scale: { $distance }
notices-here = Notices here
no-topics = No topics yet
no-topics-hint = Choose what you want to hear about.
choose = Choose
no-position = Waiting for your position
no-position-hint = Notices appear once it is known.
nothing-here = Nothing here right now
nothing-here-hint = You will hear as soon as a notice applies.
and-more = and { $count } more
watch-place = Watch a place
draw-start = Tap its middle, or each corner
draw-size = Set its size, or tap more corners
draw-third = Tap a third corner
draw-more = Tap more corners, or finish
draw-warning = The server learns this area exactly. Its notices then reach you anywhere.
draw-warning-cells = The server sees only the squares that it lies in. Its notices then reach you anywhere.
place-typed = Or paste coordinates or a map link
place-unread = Write it like 44.49, 11.34. A short link has no coordinates.
place-number = Place { $number }
radius = Radius
place-name = Name
place-example = Home
undo = Undo
watch = Watch

## Notices

search = Search
list-now = Now
list-nearby = Nearby
list-past = Past
clear = Clear
nothing-yet = Nothing yet
nothing-yet-hint = When a notice applies where you are, it is kept here.
pick-topic = Pick a topic in Settings to start getting notices.
nothing-found = No notice matches
nothing-found-hint = The search looks at titles, texts, topics and senders.
urgent = Urgent
important = Important
inside = You are inside
outside = You are outside
at-watched-place = At a place you watch
away = { $distance } away
until = until { $time }
ended = Ended
for-outside = For those outside the region
from = From { $source }
close-details = Close details
read-more = Read more
link-title = Open this link?
link-warning = It comes from the notice’s sender, and opens in your browser.
share = Share
copied = Copied

## Official warnings

warning-advice = What to do
warning-when = When
warning-where = Where
warning-issuer = Issued by
warning-period = from { $from } until { $until }
warning-onset = from { $time }
warning-reach = Shown within { $distance } of the point that the issuer gave
warning-over = This warning is no longer in force here.
warning-expired = This warning has expired.
warning-ended = Ended: { $title }
warning-withdrawn = This warning is no longer in force.
warning-lifted = This warning no longer covers where you are.
check-warnings = Official warnings
feeds-down-title = Official warnings may be missing
feeds-down = The server is not getting warnings from { $feeds }. Check the official channels.

## Statistics

sent = Positions sent
sent-exact = Your exact position
sent-nothing = Nearcast only listens
sent-areas = Areas, never a point
sent-decoys = Yours and the decoys’
received = Notices received
received-hint = { $count } applied on arrival
sp = Spatial precision (SP)
sp-none = No notice has arrived yet
sp-hint = Share of notices that applied on arrival
pp = Privacy preservation (PP)
pp-hint = Reports are { $distance } from you on average
pp-hint-cell = The middle of your square is { $distance } from you on average
tuning-none = No decoys: your position is visible
tuning-decoys = { $count ->
        [one] 1 decoy
       *[other] { $count } decoys
    }, perturbed by up to { $distance }
exploring = Exploring
exploring-hint = It tries another setting every 3 minutes while you move, and settles within about an hour.
settled = Settled
settled-hint = It mostly uses what has worked best, and keeps learning.
over-time = Over time
chart = SP and PP over the last { $minutes } minutes. Now SP is { $sp } and PP is { $pp }.
precision = Precision

## Settings

demo-title = This is the demo
demo-hint = Its sensors are simulated, and its topics and privacy choices are not kept.
leave = Leave
topics = Topics
topics-none = You follow no topics, so nothing is sent or received.
topics-offered = Topics on this server
follow = Follow { $name }
mute = Mute { $name }
unmute = Unmute { $name }
unfollow = Remove { $name }
muted = Muted
least-priority = Alerts for { $name }
priority-all = All notices
priority-usual = All but minor ones
priority-important = Important and urgent
priority-urgent = Only urgent
places = Watched places
place-circle = Circle of { $distance }
place-corners = { $count } corners
unwatch = Stop watching { $name }
places-hint = The server knows these areas, but not their names.
places-hint-cells = The server sees only the squares that these lie in.
alerts = Alerts
background = Alerts with the screen off
background-hint = Keeps using your location in the background, which costs some battery
notifications = Notifications
allowed = Allowed
not-allowed = Not allowed, so notices show only in the app
change = Change
allow = Allow
quiet-hours = Quiet hours
quiet-hint = Only urgent notices alert you. The others do so afterwards, if they still apply.
quiet-from = From
quiet-to = Until
privacy = Privacy
hide = Hide my position
reveals-all = The server sees your exact position, and can follow you.
reveals-listen = Nearcast sends no position. It listens to a square of the map, and picks out your notices on this device.
reveals-cell = Your square is { $distance } wide. The server can see which it is, and when you cross into the next.
reveals-rest = It also sees your network address and the first part of your topics.
reveals-login = Your user name tells it that this is you each time.
no-cells = This server does not offer listening, so Nearcast tells it the 1 km square that you are in.
only-listening = Without a login, this server allows only listening.
reveals-area = The server sees the 1 km square that you are in or near, under an id that lasts. When you move to another, it can tell to a few hundred metres where you crossed, and when.
reveals-alone = With no fewest decoys set, self-tuning will at times send your position alone, which gives your route away.
reveals-point = The server sees a random point up to { $distance } from you. You will miss notices for regions smaller than that.
reveals-routes = The server sees your true route as one of { $count } that move alike. It learns when and how you move, and with a street map it may tell which is yours.
at-least = at least { $count }
appearance = Appearance
theme = Theme
theme-system = System
theme-light = Light
theme-dark = Dark
language = Language
language-hint = The translations are model-written.
units = Distances
kilometres = Kilometres
miles = Miles
map-none = No map
map-offline = Offline map
map-online = Online map
map-tells-nobody = Nobody learns where you look.
map-tells-area = Its server learns where you look, to about 1.5 km.
map-tells-street = Its server learns where you look, down to the street.
choose-map = Choose offline map
use-default-map = Use OpenFreeMap
erase = Erase my data
erase-title = Erase your data?
erase-yes = Erase
erase-warning = This removes your login, topics, places, history, maps and what self-tuning has learned from this device, and asks the server to forget you. It cannot be undone.
erased = Your data is erased.
erased-here = This device is cleared, but the server could not be reached. It drops your last position within its time limit, normally 15 minutes, and your topics after 30 days.

## Advanced settings

advanced = Advanced
advanced-hint = Server, decoys and self-tuning, for testers and developers
method = Method
method-listen = Listen
method-area = Area
method-decoys = Decoys
budget = Data a day
budget-small = Less data
budget-large = Larger square
self-tuning = Self-tuning
self-tuning-hint = Learns the perturbation and the number of routes
gamma = Gamma
relevant-notices = Relevant notices
floor = Fewest decoys
perturbation = Perturbation
dummies = Dummy routes
burst = Send in bursts
burst-hint = All routes at once: fewer missed notices, more data
interval = Report interval
add-filter = MQTT filter
add = Add
gps-off = Off
gps-walk = Walk
gps-stand = Stand
gps-replay = Replay
track = Track to replay
choose-track = Choose track
mock-hint = While the mock is on, tap the map to jump there.
tiles = Map address
tiles-none = None: a plain grid
tiles-hint = A TileJSON, a PMTiles file on a server, or a z/x/y address, vector or raster.
use = Use

## Will I be alerted?

checks = Will I be alerted?
verdict-good = Yes. Everything is in order.
verdict-doubtful = Mostly. Some alerts may be late or missed.
verdict-bad = Not always. Something needs your attention.
health-good = Fine
health-doubtful = Caution
health-bad = Problem
test = Test notice
test-body = Nearcast can alert you on this device.
test-send = Send a test notice
test-delayed = It comes after 10 seconds, so that you can lock the screen.
test-local = It comes from this device, and not from the server.
test-sending = Sending…
test-in = It comes in { $seconds } s. Lock the screen now.
test-shown = The system took it. If you noticed nothing, check the volume and Do Not Disturb.
test-not-shown = The system did not show it. Check that notifications are allowed.
check-location = Location
check-connection = Connection
check-background = With the screen off
check-battery = Battery limits
check-pulse = Last heard from
notifications-good = Nearcast may show notifications.
notifications-bad = Nearcast may not show notifications, so notices appear only inside the app.
allow-notifications = Allow notifications
topics-bad = You follow no topic, so no notice comes.
topics-good = None of your topics is muted.
topics-all-muted = All of your topics are muted.
topics-some-muted = { $muted } of your { $count } topics will not alert you.
choose-topics = Choose topics
quiet-now = It is your quiet hours, so only urgent notices alert you now.
without-places = { $cause } Without it, only places that you watch can alert you.
with-places = { $cause } The places that you watch still alert you.
location-mock = The position comes from the mock GPS.
location-denied = Nearcast may not use your location.
allow-location = Allow location
location-disabled = Location is switched off on this device.
switch-on = Switch it on
location-rough = Your location is only approximate, to a kilometre or more. Notices for a whole town reach you, but one for a street may be missed, or come when you are not there.
allow-precise = Allow precise location
location-good = Nearcast may use your precise location.
connection-down = { $cause } Notices that are already on this device still alert you.
connection-demo = The demo needs no server.
connection-good = The server is connected.
connection-barred = The server is on your local network, which Nearcast may not use.
allow-network = Allow the local network
try-again = Try again now
check-server = Check the server
background-off = Alerts stop when you leave Nearcast or lock the screen.
keep-alerting = Keep alerting
background-stopped = The system has stopped Nearcast from going on.
lift-limits = Lift the limits
background-until-restart = Alerts go on. But after the phone restarts, Nearcast cannot locate you until you open it.
allow-always = Allow location all the time
background-good = Alerts go on while the phone is in your pocket.
battery-good = The system does not hold Nearcast back.
battery-limited = While the phone lies still, the system may cut Nearcast off, and an alert comes late.
pulse-good = Just now. Nearcast has noticed no break in the last week.
pulse-break = Nearcast did not run for { $span }, until { $end }. The phone was off, or it stopped the app.
check-limits = Check the limits

## Refusals

too-many-topics = There can be at most { $count } topics. A wildcard such as city/# covers many.
too-many-places = You can watch at most { $count } places.
outline-crosses = The outline crosses itself. Tap the corners in order.
bad-interval = The report interval must be from 1 to 600 seconds.
password-without-user = A password needs a user name.
not-https = Nearcast opens only plain https addresses.
no-gps = This device has no GPS.
no-track = Choose a track file first.
not-loaded = Your settings cannot be read right now, so nothing can be changed. Nearcast keeps trying.
password-remains = Your data is erased, except for the password. { $cause } Nearcast tries again each time it starts.
stopped = Nearcast has stopped. Please start it again.
server-refused = The server refused a message: { $cause }
shared-id = Another device has taken this id, so notices no longer come here.

## Publishing

publish = Publish
publish-new = New notice
publish-editing = Edit notice
publish-where = Where
publish-what = What
publish-when = When
publish-preview = On a phone
publish-own = Your notices
publish-none = You have no live notices.
publish-more = There are more than this list shows.
area-unset = No area yet
area-unchanged = The same area as before
area-circle = Within { $distance } of a point
area-corridor = A corridor, { $distance } wide
area-polygon = An area with { $count } corners
area-draw = Draw on the map
area-load = Load a file
area-show = Show on the map
area-district = District
area-too-large = { $name } is larger than 8 MiB. Simplify its borders first.
figure = Shape
figure-circle = Circle
figure-corridor = Corridor
figure-polygon = Polygon
sketch-circle = Tap its centre
sketch-corridor = Tap points along the way
sketch-polygon = Tap each corner in order
sketch-width = Width
sketch-done = Done
draft-title = Title
draft-text = Text
draft-topic = Topic
draft-topic-hint = It reaches only those who follow this topic.
draft-link = Link
draft-priority = Priority
draft-lowest = Lowest
draft-low = Low
draft-normal = Normal
draft-start = Start
draft-end = End
draft-at-once = At once
draft-never = When I withdraw it
draft-after = After { $span }
draft-set-time = At a set time
draft-start-time = Time of the start
draft-end-time = Time of the end
draft-send = Send
draft-sending = Sending…
draft-discard = Discard
draft-discard-title = Discard your draft?
draft-discard-why = What you have written has not been sent.
urgent-title = Send an urgent notice?
urgent-why = It breaks through quiet hours, and stays on each screen until it is acknowledged.
urgent-send = Send as urgent
own-edit = Edit
own-edit-named = Edit { $name }
own-withdraw = Withdraw
own-withdraw-named = Withdraw { $name }
own-withdraw-title = Withdraw this notice?
own-starts = Starts { $time }
own-open-ended = Until withdrawn
publish-done = Published.
publish-scheduled = Stored. It goes out at its start.
publish-withdrawn = Withdrawn.
publish-unsure = The server did not answer, so this may or may not have taken effect. Check your notices. Sending it again makes no second notice.
publish-offline = There is no connection to the server, so nothing was sent. Your draft is kept.
publish-waiting = Waiting for the server. Your draft is kept.
publish-busy = The server has yet to answer.
publish-gone = That notice has ended.
publish-no-area = Choose where the notice applies.
publish-no-text = Write the notice’s text.
publish-no-topic = Choose a topic.
publish-ends-early = The end must be in the future, and after the start.

## In a browser

check-browser = Browser
browser-only-open = In a browser, Nearcast alerts you only while this page is open. With the screen off, only the app for phones can.
browser-settings = Change this in your browser’s settings for this site, beside its address. On an iPhone, notifications need the page on the home screen.
browser-sign-in = With a login
elsewhere = Nearcast is open in another tab, and alerts you there.
use-here = Use it here
