//! The questions that the shell raises: an invitation, or the reason for a permission.

use nearcast_view::{Command, Invitation, Login, Permission};
use yew::prelude::*;

use crate::shell::use_form;
use crate::widgets::{Dialog, problem};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub invitation: Option<Invitation>,
    pub asking: Option<Permission>,
}

#[component]
pub fn Dialogs(Props { invitation, asking }: &Props) -> Html {
    let (sender, error) = use_form(Callback::noop());
    if let Some(Invitation { changes, cleartext }) = invitation {
        let change = |(name, old, new): &(String, String, String)| {
            html! {
                <div>
                    <dt>{name}</dt>
                    <dd>{if new.is_empty() { "none" } else { new }} if !old.is_empty() { <small>{"was "}{old}</small> }</dd>
                </div>
            }
        };
        return html! {
            <Dialog key="invitation" title="Join this server?" answers={["Cancel", "Join"]} onanswer={sender.on(Command::AnswerInvitation)}>
                <p>{if changes.is_empty() { "This link changes nothing: you already have these settings." } else { "This link changes the settings below. Your privacy choices stay as they are." }}</p>
                <dl class="changes">{for changes.iter().map(change)}</dl>
                {problem(&error.or(cleartext.then(|| Login::CLEARTEXT.into())))}
            </Dialog>
        };
    }
    let Some(permission) = *asking else { return Html::default() };
    let (title, reason) = match permission {
        Permission::Location => (
            "Use your location?",
            "Nearcast needs it to tell which notices apply where you are. That check happens on this phone, and the server sees only what your privacy settings allow.",
        ),
        Permission::Notifications => (
            "Show notifications?",
            "Nearcast can tell you when a notice applies while you are in another app. Updates to the same notice stay quiet.",
        ),
        Permission::BackgroundLocation => (
            "Alert you after a restart?",
            "When the phone restarts, Nearcast can go on by itself only if it may use your location all the time. Otherwise it waits until you open it.",
        ),
        Permission::Battery => (
            "Alert you without delay?",
            "While the phone lies still, the system cuts apps off to save power, and a warning could come hours late. You can exempt Nearcast from that.",
        ),
        Permission::LocalNetwork => (
            "Use your local network?",
            "Your server is on the local network, and Nearcast needs permission to reach it. It contacts no other device there.",
        ),
    };
    html! {
        <Dialog key={title} {title} answers={["Not now", "Continue"]} onanswer={sender.on(move |agreed| Command::Permit(permission, agreed))}>
            <p>{reason}</p>
        </Dialog>
    }
}
