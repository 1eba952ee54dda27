//! The frame around the screens: updates from the shell, the theme, and the bottom bar.

use std::sync::Arc;

use gloo::events::EventListener;
use gloo::utils::{document, document_element, window};
use nearcast_view::{Card, Command, Mode, Theme, Update, View};
use yew::prelude::*;

use crate::dialogs::Dialogs;
use crate::icons::Icon;
use crate::map::Map;
use crate::notices::Notices;
use crate::settings::Settings;
use crate::shell::{self, Sender, Shared};
use crate::statistics::Statistics;
use crate::status::{Status, toast};
use crate::welcome::Welcome;

#[derive(Clone, Copy, PartialEq)]
pub enum Tab {
    Map,
    Notices,
    Statistics,
    Settings,
}

pub enum Message {
    Updated(Update),
    Outcome(Result<(), String>),
    Open(Tab),
    Select(Option<Card>),
    Show(Card),
    Restyle,
}

pub struct Root {
    view: Option<Shared<View>>,
    notices: Shared<Vec<Card>>,
    history: Shared<Vec<Card>>,
    tab: Tab,
    /// The notice whose details show on the map, and a count of the times that the map was sent to one.
    selected: (Option<Card>, u32),
    error: Option<String>,
    sender: Sender,
    prefers_dark: Option<web_sys::MediaQueryList>,
    _listeners: Vec<EventListener>,
}

impl Component for Root {
    type Message = Message;
    type Properties = ();

    fn create(context: &Context<Self>) -> Self {
        let (link, sender) = (context.link().clone(), Sender(context.link().callback(Message::Outcome)));
        sender.run(async move {
            let mut revision = 0;
            loop {
                let update = shell::update(revision).await?;
                revision = update.revision;
                link.send_message(Message::Updated(update));
            }
        });
        let visibility = sender.on(|()| Command::Visible(!document().hidden()));
        visibility.emit(());
        let restyle = context.link().callback(|()| Message::Restyle);
        let prefers_dark = window().match_media("(prefers-color-scheme: dark)").ok().flatten();
        let mut listeners = vec![EventListener::new(&document(), "visibilitychange", move |_| visibility.emit(()))];
        listeners
            .extend(prefers_dark.as_ref().map(|query| EventListener::new(query, "change", move |_| restyle.emit(()))));
        let (notices, history) = (Shared(Arc::default()), Shared(Arc::default()));
        Self {
            view: None,
            notices,
            history,
            tab: Tab::Map,
            selected: (None, 0),
            error: None,
            sender,
            prefers_dark,
            _listeners: listeners,
        }
    }

    fn update(&mut self, _: &Context<Self>, message: Message) -> bool {
        match message {
            Message::Updated(update) => {
                if self.view.as_ref().is_some_and(|view| view.mode != update.view.mode) {
                    (self.tab, self.selected.0) = (Tab::Map, None);
                }
                self.view = Some(Shared(update.view));
                self.notices = update.notices.map_or_else(|| self.notices.clone(), Shared);
                self.history = update.history.map_or_else(|| self.history.clone(), Shared);
                if let Some(card) = &mut self.selected.0 {
                    let fresh = self.notices.iter().chain(&*self.history).find(|known| known.key == card.key);
                    *card = fresh.cloned().unwrap_or_else(|| Card { applies: false, ..card.clone() });
                }
            }
            Message::Outcome(result) => self.error = result.err(),
            Message::Open(tab) => self.tab = tab,
            Message::Select(card) => self.selected.0 = card,
            Message::Show(card) => (self.tab, self.selected) = (Tab::Map, (Some(card), self.selected.1 + 1)),
            Message::Restyle => {}
        }
        self.apply_theme();
        true
    }

    fn view(&self, context: &Context<Self>) -> Html {
        let link = context.link();
        let note = match (&self.error, self.view.as_ref().and_then(|view| view.message.as_ref())) {
            (Some(error), _) => toast(error, link.callback(|_| Message::Outcome(Ok(())))),
            (None, Some(message)) => toast(message, self.sender.always(Command::Dismiss)),
            (None, None) => Html::default(),
        };
        let Some(view) = &self.view else { return note };
        html! {
            <ContextProvider<Sender> context={self.sender.clone()}>
                if view.mode == Mode::Welcome {
                    <Welcome />
                    {note}
                } else {
                    <Status view={view.clone()} on_settings={link.callback(|()| Message::Open(Tab::Settings))} />
                    <main>{self.screens(view, context)}</main>
                    {note}
                    {self.bar(context)}
                }
                <Dialogs invitation={view.invitation.clone()} asking={view.asking} />
            </ContextProvider<Sender>>
        }
    }
}

impl Root {
    /// The map stays mounted behind the others, so that it keeps its place and its tiles.
    fn screens(&self, view: &Shared<View>, context: &Context<Self>) -> Html {
        let link = context.link();
        let other = match self.tab {
            Tab::Map => Html::default(),
            Tab::Notices => html! {
                <Notices view={view.clone()} notices={self.notices.clone()} history={self.history.clone()} on_show={link.callback(Message::Show)} />
            },
            Tab::Statistics => html! { <Statistics stats={view.stats.clone()} privacy={view.profile.privacy} /> },
            Tab::Settings => html! { <Settings view={view.clone()} /> },
        };
        html! {
            <>
                <Map
                    view={view.clone()}
                    notices={self.notices.clone()}
                    selected={self.selected.0.clone()}
                    visits={self.selected.1}
                    hidden={self.tab != Tab::Map}
                    sender={self.sender.clone()}
                    on_select={link.callback(Message::Select)}
                    on_settings={link.callback(|()| Message::Open(Tab::Settings))}
                />
                {other}
            </>
        }
    }

    fn bar(&self, context: &Context<Self>) -> Html {
        let tabs = [
            (Tab::Map, Icon::Map, "Map"),
            (Tab::Notices, Icon::Bell, "Notices"),
            (Tab::Statistics, Icon::Chart, "Statistics"),
            (Tab::Settings, Icon::Sliders, "Settings"),
        ];
        let button = |(tab, icon, name): (Tab, Icon, &'static str)| {
            html! {
                <button aria-label={name} aria-current={(tab == self.tab).then_some("page")} onclick={context.link().callback(move |_| Message::Open(tab))}>
                    {icon.svg()}<span>{name}</span>
                </button>
            }
        };
        html! { <nav aria-label="Screens">{for tabs.map(button)}</nav> }
    }

    fn apply_theme(&self) {
        let dark = match self.view.as_ref().map_or(Theme::System, |view| view.display.theme) {
            Theme::System => self.prefers_dark.as_ref().is_some_and(web_sys::MediaQueryList::matches),
            chosen => chosen == Theme::Dark,
        };
        let _ = document_element().toggle_attribute_with_force("data-dark", dark);
    }
}
