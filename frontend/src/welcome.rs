//! The first run.

use nearcast_view::{Command, Server};
use yew::prelude::*;

use crate::back::{Layer, OnBack};
use crate::connect::{InvitationForm, ServerForm};
use crate::icons::Icon;
use crate::shell::use_sender;
use crate::text::say;

#[component]
pub fn Welcome() -> Html {
    let (sender, connecting) = (use_sender(), use_state(|| false));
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
                        <h2>{say("by-address")}</h2>
                        <div class="panel"><ServerForm server={Server::default()} has_password=false has_identity=false /></div>
                    </section>
                </div>
            </main>
        };
    }
    let point = |icon: Icon, text: &'static str| html! { <li>{icon.svg()}<span>{text}</span></li> };
    html! {
        <main class="first">
            <div class="page welcome">
                <img src="icon.svg" alt="" />
                <h1>{"Nearcast"}</h1>
                <p class="lead">{say("welcome-lead")}</p>
                <ul>
                    {point(Icon::Pin, say("welcome-range"))}
                    {point(Icon::Shield, say("welcome-private"))}
                    {point(Icon::Bell, say("welcome-calm"))}
                </ul>
                <button class="button primary" onclick={sender.always(Command::StartDemo)}>{say("try-demo")}</button>
                <button class="button" onclick={show(true).reform(|_| ())}>{say("connect")}</button>
            </div>
        </main>
    }
}
