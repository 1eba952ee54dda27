//! The frame around the screens: updates from the shell, the theme, and the bottom bar.

use std::sync::Arc;

use gloo::events::EventListener;
use gloo::timers::future::TimeoutFuture;
use gloo::utils::{document, document_element, window};
use nearcast_view::{Card, Command, Mode, Problem, Sketch, Theme, Update, View};
use yew::html::Scope;
use yew::prelude::*;

use crate::back::{self, Layer, OnBack};
use crate::checks::Checks;
use crate::dialogs::Dialogs;
use crate::icons::Icon;
use crate::map::Map;
use crate::notices::Notices;
use crate::publish::PublishScreen;
use crate::settings::{Advanced, Settings};
use crate::shell::{self, Sender, Shared, Stall};
use crate::statistics::Statistics;
use crate::status::{Status, toast};
use crate::text::{self, say};
use crate::welcome::{self, Welcome};

/// The pause before asking the shell again.
const RETRY_MILLIS: u32 = 1_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Tab {
    Map,
    Notices,
    Publish,
    Statistics,
    Settings,
    /// Reached from the settings.
    Checks,
    /// So is this.
    Advanced,
}

pub enum Message {
    Updated(Update),
    Stalled(Stall),
    Outcome(Result<(), Problem>),
    Open(Tab),
    Select(Option<Card>),
    Show(Card),
    /// With `None`, the drawing is over.
    Sketch(Option<Sketch>),
    Restyle,
}

pub struct Root {
    view: Option<Shared<View>>,
    notices: Shared<Vec<Card>>,
    history: Shared<Vec<Card>>,
    tab: Tab,
    /// The notice whose details show on the map.
    selected: Option<Card>,
    /// How often the map was sent to one.
    visits: u32,
    /// The key of the tapped notice that the shell still has, so that it is shown only once.
    opened: Option<String>,
    error: Option<String>,
    /// Why updates have stopped, until the next one.
    stalled: Option<Stall>,
    /// The region that is being drawn for a notice.
    sketch: Option<Sketch>,
    sender: Sender,
    prefers_dark: Option<web_sys::MediaQueryList>,
    _listeners: Vec<EventListener>,
}

impl Component for Root {
    type Message = Message;
    type Properties = ();

    fn create(context: &Context<Self>) -> Self {
        let sender = Sender(context.link().callback(Message::Outcome));
        wasm_bindgen_futures::spawn_local(follow_updates(context.link().clone()));
        let visibility = sender.on(|()| Command::Visible(!document().hidden()));
        visibility.emit(());
        let restyle = context.link().callback(|()| Message::Restyle);
        let prefers_dark = window().match_media("(prefers-color-scheme: dark)").ok().flatten();
        let on_visibility = EventListener::new(&document(), "visibilitychange", move |_| visibility.emit(()));
        let mut listeners = vec![on_visibility, back::listen()];
        listeners
            .extend(prefers_dark.as_ref().map(|query| EventListener::new(query, "change", move |_| restyle.emit(()))));
        Self {
            view: None,
            notices: Shared(Arc::default()),
            history: Shared(Arc::default()),
            tab: Tab::Map,
            selected: None,
            visits: 0,
            opened: None,
            error: None,
            stalled: None,
            sketch: None,
            sender,
            prefers_dark,
            _listeners: listeners,
        }
    }

    fn update(&mut self, _: &Context<Self>, message: Message) -> bool {
        match message {
            Message::Updated(update) => self.take_update(update),
            Message::Stalled(cause) => self.stalled = Some(cause),
            Message::Outcome(result) => self.error = result.err().map(|Problem(sentence)| sentence),
            Message::Open(tab) => self.open(tab),
            Message::Sketch(None) => self.open(Tab::Publish),
            Message::Sketch(sketch) => {
                self.tab = Tab::Map;
                self.selected = None;
                self.sketch = sketch;
            }
            Message::Select(card) => self.selected = card,
            Message::Show(card) => self.show(card),
            Message::Restyle => {}
        }
        self.apply_theme();
        true
    }

    fn view(&self, context: &Context<Self>) -> Html {
        let link = context.link();
        let failure = match &self.stalled {
            Some(Stall::OtherTab) => return welcome::other_tab(),
            Some(Stall::Failed(cause)) => Some(cause),
            None => None,
        };
        let note = match (self.error.as_ref().or(failure), self.view.as_ref().and_then(|view| view.message.as_ref())) {
            (Some(error), _) => toast(error, link.callback(|_| Message::Outcome(Ok(())))),
            (None, Some(message)) => toast(message, self.sender.always(Command::Dismiss)),
            (None, None) => Html::default(),
        };
        let Some(view) = &self.view else { return note };
        html! {
            <ContextProvider<Sender> context={self.sender.clone()}>
                if view.mode == Mode::Welcome {
                    <Welcome page={view.page.clone()} />
                    {note}
                } else {
                    <Status
                        view={view.clone()} history={self.history.clone()}
                        on_server={link.callback(|()| Message::Open(Tab::Advanced))} on_show={link.callback(Message::Show)}
                    />
                    <main>{self.screens(view, context)}</main>
                    {note}
                    {self.bar(context)}
                }
                <Dialogs invitation={view.invitation.clone()} asking={view.asking} is_page={view.page.is_some()} />
            </ContextProvider<Sender>>
        }
    }
}

/// A failed call is made again, from the start, since the shell may have been replaced.
async fn follow_updates(root: Scope<Root>) {
    let mut revision = 0;
    loop {
        match shell::update(revision).await {
            Ok(update) => {
                revision = update.revision;
                root.send_message(Message::Updated(update));
            }
            Err(cause) => {
                revision = 0;
                root.send_message(Message::Stalled(cause));
                TimeoutFuture::new(RETRY_MILLIS).await;
            }
        }
    }
}

impl Root {
    fn take_update(&mut self, update: Update) {
        self.stalled = None;
        text::set_words(update.view.words);
        if self.view.as_ref().is_some_and(|view| view.mode != update.view.mode) {
            self.tab = Tab::Map;
            self.selected = None;
        }
        if !update.view.may_publish && (self.tab == Tab::Publish || self.sketch.is_some()) {
            self.open(Tab::Map);
        }
        self.notices = update.notices.map_or_else(|| self.notices.clone(), Shared);
        self.history = update.history.map_or_else(|| self.history.clone(), Shared);
        let opened = update.view.opened.as_ref();
        if let Some(card) = opened.filter(|card| self.opened.as_ref() != Some(&card.key)) {
            self.show(card.clone());
            self.sender.send(Command::ShowOpened);
        }
        self.opened = opened.map(|card| card.key.clone());
        if let Some(card) = &mut self.selected {
            let fresh = self.notices.iter().chain(&*self.history).find(|known| known.key == card.key);
            // A notice that has ended lives on in the history, which says so.
            let fresh = fresh.or_else(|| self.history.iter().find(|known| known.name == card.name));
            *card = fresh.cloned().unwrap_or_else(|| Card { applies: false, ..card.clone() });
        }
        self.view = Some(Shared(update.view));
    }

    fn open(&mut self, tab: Tab) {
        self.tab = tab;
        self.sketch = None;
    }

    fn show(&mut self, card: Card) {
        self.open(Tab::Map);
        self.selected = Some(card);
        self.visits += 1;
    }

    /// The map stays mounted behind the others, so that it keeps its place and its tiles.
    fn screens(&self, view: &Shared<View>, context: &Context<Self>) -> Html {
        let link = context.link();
        let open = |tab: Tab| link.callback(move |()| Message::Open(tab));
        let other = match self.tab {
            Tab::Map => Html::default(),
            Tab::Notices => html! {
                <Notices view={view.clone()} notices={self.notices.clone()} history={self.history.clone()} on_show={link.callback(Message::Show)} />
            },
            Tab::Publish => html! {
                <PublishScreen view={view.clone()} on_sketch={link.callback(|sketch| Message::Sketch(Some(sketch)))} on_show={link.callback(Message::Show)} />
            },
            Tab::Statistics => {
                html! { <Statistics stats={view.stats.clone()} privacy={view.profile.privacy} is_listening={view.is_listening()} /> }
            }
            Tab::Settings => {
                html! { <Settings view={view.clone()} on_checks={open(Tab::Checks)} on_advanced={open(Tab::Advanced)} /> }
            }
            Tab::Advanced => html! { <Advanced view={view.clone()} on_settings={open(Tab::Settings)} /> },
            Tab::Checks => {
                html! { <Checks view={view.clone()} on_settings={open(Tab::Settings)} on_server={open(Tab::Advanced)} /> }
            }
        };
        let onback = match self.tab {
            Tab::Map => self.selected.is_some().then(|| link.callback(|()| Message::Select(None))),
            Tab::Checks | Tab::Advanced => Some(open(Tab::Settings)),
            _ => Some(open(Tab::Map)),
        };
        html! {
            <>
                <Map
                    view={view.clone()}
                    notices={self.notices.clone()}
                    selected={self.selected.clone()}
                    visits={self.visits}
                    sketch={self.sketch.clone()}
                    on_sketch={link.callback(Message::Sketch)}
                    hidden={self.tab != Tab::Map}
                    is_dark={self.is_dark()}
                    sender={self.sender.clone()}
                    on_select={link.callback(Message::Select)}
                    on_settings={open(Tab::Settings)}
                />
                if let Some(onback) = onback { <OnBack layer={Layer::Screen} {onback} /> }
                {other}
            </>
        }
    }

    fn bar(&self, context: &Context<Self>) -> Html {
        let tabs = [
            (Tab::Map, Icon::Map, say("map")),
            (Tab::Notices, Icon::Bell, say("notices")),
            (Tab::Publish, Icon::Send, say("publish")),
            (Tab::Statistics, Icon::Chart, say("statistics")),
            (Tab::Settings, Icon::Sliders, say("settings")),
        ];
        let may_publish = self.view.as_ref().is_some_and(|view| view.may_publish);
        let tabs = tabs.into_iter().filter(|(tab, ..)| *tab != Tab::Publish || may_publish);
        let current = if matches!(self.tab, Tab::Checks | Tab::Advanced) { Tab::Settings } else { self.tab };
        let button = |(tab, icon, name): (Tab, Icon, &'static str)| {
            html! {
                <button aria-label={name} aria-current={(tab == current).then_some("page")} onclick={context.link().callback(move |_| Message::Open(tab))}>
                    {icon.svg()}<span>{name}</span>
                </button>
            }
        };
        html! { <nav aria-label={say("screens")}>{for tabs.map(button)}</nav> }
    }

    fn apply_theme(&self) {
        let _ = document_element().toggle_attribute_with_force("data-dark", self.is_dark());
    }

    fn is_dark(&self) -> bool {
        match self.view.as_ref().map_or(Theme::System, |view| view.display.theme) {
            Theme::System => self.prefers_dark.as_ref().is_some_and(web_sys::MediaQueryList::matches),
            chosen => chosen == Theme::Dark,
        }
    }
}
