//! The first run.

use nearcast_view::{Command, Server};
use yew::prelude::*;

use crate::back::{Layer, OnBack};
use crate::connect::{InvitationForm, ServerForm};
use crate::icons::Icon;
use crate::shell::{self, use_sender};
use crate::text::say;

#[derive(Properties, PartialEq)]
pub struct Props {
    /// In a browser, the server that the page came from.
    pub page: Option<Server>,
}

#[component]
pub fn Welcome(Props { page }: &Props) -> Html {
    let sender = use_sender();
    let connecting = use_state(|| false);
    let show = |form: bool| {
        let setter = connecting.setter();
        Callback::from(move |()| setter.set(form))
    };
    if *connecting {
        return html! {
            <main class="first">
                <div class="page">
                    <OnBack layer={Layer::Screen} onback={show(false)} />
                    <button class="link back" onclick={show(false).reform(|_| ())}>{say("back")}</button>
                    <h1>{say("connect")}</h1>
                    <section>
                        <h2>{say("with-invitation")}</h2>
                        <div class="panel">
                            <p class="hint">{say("invitation-hint")}</p>
                            <InvitationForm />
                        </div>
                    </section>
                    <section>
                        <h2>{say(if page.is_some() { "browser-sign-in" } else { "by-address" })}</h2>
                        <div class="panel">
                            <ServerForm server={page.clone().unwrap_or_default()} has_password=false has_identity=false is_page={page.is_some()} />
                        </div>
                    </section>
                </div>
            </main>
        };
    }
    let point = |icon: Icon, text: &'static str| html! { <li>{icon.svg()}<span>{text}</span></li> };
    html! {
        <main class="first">
            <div class="page welcome">
                <div class="logo" />
                <h1>{"Nearcast"}</h1>
                <p class="lead">{say("welcome-lead")}</p>
                <ul>
                    {point(Icon::Pin, say("welcome-range"))}
                    {point(Icon::Shield, say("welcome-private"))}
                    {point(Icon::Bell, say("welcome-calm"))}
                    if page.is_some() { {point(Icon::Caution, say("browser-only-open"))} }
                </ul>
                if page.is_none() { <button class="button primary" onclick={sender.always(Command::StartDemo)}>{say("try-demo")}</button> }
                <button class={classes!("button", page.is_some().then_some("primary"))} onclick={show(true).reform(|_| ())}>{say("connect")}</button>
            </div>
        </main>
    }
}

/// What a tab shows while another runs the app.
pub fn other_tab() -> Html {
    html! {
        <main class="first">
            <div class="page loading">
                <div class="logo" />
                <h1>{"Nearcast"}</h1>
                <p class="lead">{say("elsewhere")}</p>
                <button class="button primary" onclick={|_| shell::take_over()}>{say("use-here")}</button>
            </div>
        </main>
    }
}
