//! The two ways to a server: an invitation link, or its address and login.

use nearcast_view::{Command, Login, Problem, Server};
use yew::prelude::*;

use crate::shell::use_form;
use crate::text::{fill, say};
use crate::widgets::{Field, file_button, problem, submit};

/// No certificate file comes near this size.
const LARGEST_PEM: u64 = 256 << 10;

#[component]
pub fn InvitationForm() -> Html {
    let link = use_state(String::new);
    let clear = link.setter();
    let setter = link.setter();
    let text = (*link).clone();
    let (sender, error) = use_form(Callback::from(move |()| clear.set(String::new())));
    html! {
        <form onsubmit={submit(sender.always(Command::OpenInvitation(text.clone())))}>
            <div class="inline">
                <Field label={say("invitation-link")} placeholder="nearcast://join?…" value={text} oninput={move |text| setter.set(text)} />
                <button class="button" disabled={link.trim().is_empty()}>{say("open")}</button>
            </div>
            {problem(&error)}
        </form>
    }
}

#[derive(Properties, PartialEq)]
pub struct Props {
    pub server: Server,
    pub has_password: bool,
    pub has_identity: bool,
    /// In a browser, which keeps certificates itself, and where the address is nearly always the page's own.
    pub is_page: bool,
}

#[component]
pub fn ServerForm(Props { server, has_password, has_identity, is_page }: &Props) -> Html {
    let blank = Login { server: server.clone(), ..Login::default() };
    let (login, setter) = {
        let state = use_state(|| blank.clone());
        ((*state).clone(), state.setter())
    };
    let reset = setter.clone();
    use_effect_with(blank, move |blank| reset.set(blank.clone()));
    let (sender, error) = use_form(Callback::noop());
    let edit = |change: fn(&mut Login, String)| {
        let login = login.clone();
        let setter = setter.clone();
        Callback::from(move |text| {
            let mut login = login.clone();
            change(&mut login, text);
            setter.set(login);
        })
    };
    let certificate = |name: &'static str, action: &'static str, present: bool, change: Callback<String>| {
        let sender = sender.clone();
        let remove = change.reform(|_| String::new());
        let onpick = Callback::from(move |file: gloo::file::File| {
            let change = change.clone();
            sender.run(async move {
                if file.size() > LARGEST_PEM {
                    return Err(Problem(fill("pem-too-large", "name", file.name())));
                }
                let pem = gloo::file::futures::read_as_text(&file).await?;
                change.emit(pem);
                Ok(())
            });
        });
        html! {
            <div class="row">
                <span><b>{name}</b><small>{if present { say("pem-set") } else { say("pem-unset") }}</small></span>
                if present { <button type="button" class="button" onclick={remove}>{say("remove")}</button> } else { {file_button(action, onpick)} }
            </div>
        }
    };
    let Server { broker, username, prefix, client_id, ca } = login.server.clone();
    let identity = login.identity.as_ref().map_or(*has_identity, |pem| !pem.is_empty());
    let optional = if *is_page { "" } else { say("optional") };
    let example = if *is_page { "wss://broker.example" } else { "mqtts://broker.example" };
    let address = html! { <Field label={say("broker")} placeholder={example} value={broker.clone()} oninput={edit(|l, text| l.server.broker = text)} /> };
    html! {
        <form onsubmit={submit(sender.always(Command::Connect(login.clone())))}>
            if !is_page { {address.clone()} }
            <Field label={say("user-name")} placeholder={optional} value={username} oninput={edit(|l, text| l.server.username = text)} />
            <Field
                label={say("password")} kind="password" placeholder={if *has_password && broker == server.broker { say("password-stored") } else { optional }}
                value={login.password.clone().unwrap_or_default()} oninput={edit(|l, text| l.password = Some(text))}
            />
            <details>
                <summary>{say("more-fields")}</summary>
                if *is_page { {address} }
                <Field label={say("prefix")} placeholder={say("none")} value={prefix} oninput={edit(|l, text| l.server.prefix = text)} />
                <Field label={say("client-id")} placeholder={say("automatic")} value={client_id} oninput={edit(|l, text| l.server.client_id = text)} />
                if !is_page {
                    {certificate(say("private-ca"), say("choose-ca"), !ca.is_empty(), edit(|l, pem| l.server.ca = pem))}
                    {certificate(say("certificate"), say("choose-certificate"), identity, edit(|l, pem| l.identity = Some(pem)))}
                }
            </details>
            {problem(&error)}
            <div class="actions">
                if error.as_deref() == Some(say("cleartext")) {
                    <button type="button" class="button danger" onclick={sender.always(Command::Connect(Login { allow_cleartext: true, ..login }))}>{say("send-anyway")}</button>
                }
                <button class="button primary" disabled={broker.trim().is_empty()}>{say("connect")}</button>
            </div>
        </form>
    }
}
