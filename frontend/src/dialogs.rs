//! The questions that the shell raises: an invitation, or the reason for a permission.

use nearcast_view::{Command, Invitation, Permission};
use yew::prelude::*;

use crate::shell::use_form;
use crate::text::{fill, say};
use crate::widgets::{Dialog, problem};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub invitation: Option<Invitation>,
    pub asking: Option<Permission>,
    pub is_page: bool,
}

#[component]
pub fn Dialogs(Props { invitation, asking, is_page }: &Props) -> Html {
    let (sender, error) = use_form(Callback::noop());
    if let Some(Invitation { changes, cleartext }) = invitation {
        let change = |(name, old, new): &(String, String, String)| {
            html! {
                <div>
                    <dt>{name}</dt>
                    <dd>{if new.is_empty() { "–" } else { new }} if !old.is_empty() { <small>{fill("join-was", "value", old.as_str())}</small> }</dd>
                </div>
            }
        };
        return html! {
            <Dialog key="invitation" title={say("join-title")} answers={[say("cancel"), say("join")]} onanswer={sender.on(Command::AnswerInvitation)}>
                <p>{if changes.is_empty() { say("join-nothing") } else { say("join-changes") }}</p>
                <dl class="changes">{for changes.iter().map(change)}</dl>
                if *is_page { <p class="hint">{say("browser-only-open")}</p> }
                {problem(&error.or(cleartext.then(|| say("cleartext").into())))}
            </Dialog>
        };
    }
    let Some(permission) = *asking else { return Html::default() };
    let (title, reason) = match permission {
        Permission::Location => (say("ask-location"), say("ask-location-why")),
        Permission::Notifications if *is_page => (say("ask-notifications"), say("browser-only-open")),
        Permission::Notifications => (say("ask-notifications"), say("ask-notifications-why")),
        Permission::BackgroundLocation => (say("ask-restart"), say("ask-restart-why")),
        Permission::Battery => (say("ask-battery"), say("ask-battery-why")),
        Permission::LocalNetwork => (say("ask-network"), say("ask-network-why")),
    };
    html! {
        <Dialog key={title} {title} answers={[say("not-now"), say("continue")]} onanswer={sender.on(move |agreed| Command::Permit(permission, agreed))}>
            <p>{reason}</p>
        </Dialog>
    }
}
