//! The Publish screen: a source writes a notice, and sees those that it has.

mod area;
mod form;
mod own;
mod sketching;
mod times;

use nearcast_view::{Card, Command, Progress, Publish, Sketch, View};
use yew::prelude::*;

use self::form::Form;
use self::own::OwnNotices;
pub use self::sketching::Sketching;
use crate::shell::{Shared, use_sender};
use crate::text::say;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    /// The user wants to draw, beginning with this.
    pub on_sketch: Callback<Sketch>,
    pub on_show: Callback<Card>,
}

#[component]
pub fn PublishScreen(Props { view, on_sketch, on_show }: &Props) -> Html {
    let page = use_node_ref();
    let sender = use_sender();
    use_effect_with(sender, |sender| {
        let sender = sender.clone();
        sender.send(Command::Publish(Publish::Open(true)));
        move || sender.send(Command::Publish(Publish::Open(false)))
    });
    let generation = view.publishing.as_ref().map(|publishing| publishing.generation);
    use_effect_with((generation, page.clone()), |(_, page)| {
        if let Some(page) = page.cast::<web_sys::Element>() {
            page.set_scroll_top(0);
        }
    });
    let Some(publishing) = &view.publishing else { return html! { <div class="page" /> } };
    html! {
        <div class="page publish" ref={page}>
            <h1>{say(if publishing.is_editing { "publish-editing" } else { "publish-new" })}</h1>
            if let Progress::Done(news) = &publishing.progress { <p class="news" role="status">{news}</p> }
            <Form key={publishing.generation} publishing={publishing.clone()} topics={topics(view)} now={view.now} {on_sketch} {on_show} />
            <OwnNotices publishing={publishing.clone()} now={view.now} {on_show} />
        </div>
    }
}

/// Those that the source has used, that the user follows, or that the server has.
fn topics(view: &View) -> Vec<String> {
    const MOST: usize = 8;
    let own = view.publishing.iter().flat_map(|publishing| &publishing.notices).map(|own| own.card.topic.as_str());
    let followed = view.profile.topics.iter().map(|topic| topic.filter.trim_end_matches("/#"));
    let mut topics = Vec::new();
    for topic in own.chain(followed).chain(view.server_topics.iter().map(String::as_str)) {
        if topics.len() < MOST && !topic.contains(['+', '#']) && !topics.iter().any(|known| known == topic) {
            topics.push(topic.to_owned());
        }
    }
    topics
}

/// Whether replacing the draft would lose something.
fn has_work(publishing: &nearcast_view::Publishing) -> bool {
    let draft = &publishing.draft;
    publishing.audience != nearcast_view::Audience::Unset || !draft.title.is_empty() || !draft.text.is_empty()
}
