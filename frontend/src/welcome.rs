//! The first run.

use nearcast_view::{Command, Server};
use yew::prelude::*;

use crate::back::{Layer, OnBack};
use crate::connect::{InvitationForm, ServerForm};
use crate::icons::Icon;
use crate::shell::use_sender;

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
                    <button class="link back" onclick={show(false).reform(|_| ())}>{"‹ Back"}</button>
                    <h1>{"Connect"}</h1>
                    <section>
                        <h2>{"With an invitation"}</h2>
                        <div class="panel">
                            <p class="hint">{"Scan its QR code with your camera, or paste its link here."}</p>
                            <InvitationForm />
                        </div>
                    </section>
                    <section>
                        <h2>{"Or by address"}</h2>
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
                <p class="lead">{"Notices for the place you are in, from a server that does not learn where you stand."}</p>
                <ul>
                    {point(Icon::Pin, "Free parking, roadworks or the temperature, as you come within range")}
                    {point(Icon::Shield, "Your exact position stays on this device unless you choose otherwise")}
                    {point(Icon::Bell, "One calm notification for each piece of news")}
                </ul>
                <button class="button primary" onclick={sender.always(Command::StartDemo)}>{"Try the demo"}</button>
                <button class="button" onclick={show(true).reform(|_| ())}>{"Connect"}</button>
            </div>
        </main>
    }
}
