//! The system's Back: it closes a dialog, then a sheet, then returns to the map, and only then leaves.
//!
//! While anything is open, the page has one extra entry in its history. Going back from it closes the topmost thing.

use std::cell::RefCell;
use std::rc::Rc;

use gloo::events::EventListener;
use gloo::utils::{history, window};
use wasm_bindgen_futures::spawn_local;
use yew::prelude::*;

/// The extra entry's state. Android asks for it by this name.
const ENTRY: &str = "back";

/// A later one closes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    Screen,
    Sheet,
    Dialog,
}

#[derive(Default)]
struct Open {
    layers: Vec<(Layer, Rc<RefCell<Callback<()>>>)>,
    /// We are going back ourselves, to drop the extra entry.
    is_leaving_entry: bool,
}

thread_local! {
    static OPEN: RefCell<Open> = RefCell::default();
}

#[derive(Properties, PartialEq)]
pub struct Props {
    pub layer: Layer,
    pub onback: Callback<()>,
}

/// Takes Back for as long as it is mounted. It draws nothing.
#[component]
pub fn OnBack(Props { layer, onback }: &Props) -> Html {
    let latest = use_mut_ref(Callback::noop);
    latest.replace(onback.clone());
    use_effect_with(*layer, move |layer| {
        OPEN.with_borrow_mut(|open| open.layers.push((*layer, latest.clone())));
        adjust_history_soon();
        move || {
            OPEN.with_borrow_mut(|open| open.layers.retain(|(_, known)| !Rc::ptr_eq(known, &latest)));
            adjust_history_soon();
        }
    });
    Html::default()
}

/// Back works for as long as this is kept.
pub fn listen() -> EventListener {
    EventListener::new(&window(), "popstate", |_| {
        let topmost = OPEN.with_borrow_mut(|open| {
            let was_ours = std::mem::take(&mut open.is_leaving_entry);
            let topmost = open.layers.iter().max_by_key(|(layer, _)| *layer).filter(|_| !was_ours);
            topmost.map(|(_, onback)| onback.borrow().clone())
        });
        if let Some(onback) = topmost {
            onback.emit(());
        }
        adjust_history_soon();
    })
}

/// Once the render under way is over, since it may close one thing and open another.
fn adjust_history_soon() {
    spawn_local(async { OPEN.with_borrow_mut(adjust_history) });
}

fn adjust_history(open: &mut Open) {
    let has_entry = history().state().is_ok_and(|state| state == ENTRY);
    match (open.layers.is_empty(), has_entry) {
        _ if open.is_leaving_entry => {}
        (false, false) => {
            // Without the entry, Back leaves the page as it would any other.
            let _ = history().push_state(&ENTRY.into(), "");
        }
        (true, true) => open.is_leaving_entry = history().back().is_ok(),
        _ => {}
    }
}
