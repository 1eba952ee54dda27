//! The map screen, and what the user does on it.

mod camera;
mod drawing;
mod gestures;
mod layers;
mod overlay;
mod picture;
mod sheet;
mod tiles;
mod typed;

use std::sync::Arc;

use gloo::events::{EventListener, EventListenerOptions};
use nearcast_view::map::{Camera, LatLon, Name, Shape};
use nearcast_view::{Card, Command, Gps, Sketch, View, Watched};
use wasm_bindgen::JsCast;
use web_sys::Element;
use yew::prelude::*;

use self::camera::STREET_ZOOM;
use self::gestures::{Movement, Pointers};
use self::layers::Shapes;
use self::tiles::Background;
use crate::shell::{self, Sender, Shared};

/// A tap within this many pixels of a marker picks it.
const MARKER_REACH: f64 = 22.0;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    pub notices: Shared<Vec<Card>>,
    pub selected: Option<Card>,
    /// Goes up when the map should go to the selected notice.
    pub visits: u32,
    /// The region that is being drawn for a notice.
    pub sketch: Option<Sketch>,
    pub on_sketch: Callback<Option<Sketch>>,
    pub hidden: bool,
    pub is_dark: bool,
    pub sender: Sender,
    pub on_select: Callback<Option<Card>>,
    pub on_settings: Callback<()>,
}

pub enum Message {
    Pointer(PointerEvent),
    Wheel(WheelEvent),
    Key(String),
    Recentre,
    ToggleReports,
    Draw(Option<Watched>),
    /// A draft whose centre was typed, and may be off the screen.
    Typed(Watched),
    Measure,
    Shapes(Vec<(String, Vec<Shape>)>),
    TileLoaded(String),
    Names(String, Vec<Name>),
}

pub struct Map {
    surface: NodeRef,
    camera: Camera,
    /// Whether the camera stays on the user.
    following: bool,
    /// Whether the camera has left the first view, of the whole world.
    placed: bool,
    /// The next shapes of the selected notice should be brought into view.
    visiting: bool,
    show_reports: bool,
    /// The place that the user is drawing.
    draft: Option<Watched>,
    pointers: Pointers,
    /// The surface's top left corner in the window.
    corner: [f64; 2],
    stale_size: bool,
    shapes: Shared<Shapes>,
    background: Background,
    /// Kept, so that the images' properties stay equal.
    on_tile: Callback<String>,
    listeners: Vec<EventListener>,
}

impl Component for Map {
    type Message = Message;
    type Properties = Props;

    fn create(context: &Context<Self>) -> Self {
        let mut map = Self {
            surface: NodeRef::default(),
            camera: Camera { centre: [0.5, 0.4], zoom: 2.0, size: [0.0; 2] },
            following: true,
            placed: false,
            visiting: false,
            show_reports: false,
            draft: None,
            pointers: Pointers::default(),
            corner: [0.0; 2],
            stale_size: true,
            shapes: Shared(Arc::default()),
            background: Background::new(),
            on_tile: context.link().callback(Message::TileLoaded),
            listeners: Vec::new(),
        };
        map.request_shapes(context);
        map.settle(context.props());
        map
    }

    fn changed(&mut self, context: &Context<Self>, old: &Props) -> bool {
        let props = context.props();
        self.visiting |= props.visits != old.visits;
        if props.view.mode != old.view.mode || (props.view.gps != old.view.gps && props.view.gps != Gps::Stand) {
            self.following = true;
        }
        if let Some(sketch) = props.sketch.as_ref().filter(|_| old.sketch.is_none()) {
            // The map must hold still under the user's finger.
            self.following = false;
            self.draft = None;
            self.fit(sketch.shape().iter().filter(|_| sketch.is_whole()));
        }
        if props.notices != old.notices || props.selected != old.selected {
            self.request_shapes(context);
        }
        self.stale_size = true;
        self.settle(props);
        true
    }

    fn update(&mut self, context: &Context<Self>, message: Message) -> bool {
        let props = context.props();
        let place = |event: &MouseEvent| {
            [f64::from(event.client_x()) - self.corner[0], f64::from(event.client_y()) - self.corner[1]]
        };
        let movement = match message {
            Message::Pointer(event) => match self.track(&event, place(&event), props) {
                None => return self.draft.is_some() && event.type_() == "pointerup",
                movement => movement,
            },
            Message::Key(name) if name == "Enter" && (self.draft.is_some() || props.sketch.is_some()) => {
                self.tap(self.focus(), props);
                None
            }
            Message::Draw(draft) => {
                // The map must hold still under the user's finger.
                self.following = self.following && draft.is_none();
                self.draft = draft;
                None
            }
            Message::Typed(draft) => {
                if let Some(shape) = draft.shape() {
                    self.placed = true;
                    self.fit(std::iter::once(&shape));
                }
                self.draft = Some(draft);
                None
            }
            Message::Wheel(event) => Some(gestures::wheel(&event, place(&event))),
            Message::Key(name) => gestures::key(&name, self.focus()),
            Message::Recentre => {
                self.following = true;
                self.show_reports = false;
                self.placed = self.camera.zoom >= STREET_ZOOM - 2.0;
                None
            }
            Message::ToggleReports => {
                self.show_reports ^= true;
                self.following = !self.show_reports;
                self.placed = self.show_reports;
                if self.show_reports {
                    self.fit(props.view.reports.iter());
                }
                None
            }
            Message::TileLoaded(url) => {
                context.link().send_future(async move {
                    let names = shell::names(&url).await;
                    Message::Names(url, names)
                });
                return false;
            }
            Message::Names(url, names) => {
                self.background.add_names(url, names);
                None
            }
            Message::Measure if !self.measure() => return false,
            Message::Measure => None,
            Message::Shapes(found) => {
                let mut shapes = (*self.shapes).clone();
                for (key, parts) in found {
                    shapes.entry(key).and_modify(|slot| *slot = Some(Arc::new(parts)));
                }
                self.shapes = Shared(Arc::new(shapes));
                None
            }
        };
        if let Some(Movement { from, to, levels }) = movement {
            self.camera = self.camera.moved(from, to, levels);
            // Zooming on the spot keeps the user in the middle.
            self.following &= from == to && gestures::distance(from, self.focus()) < MARKER_REACH;
            self.placed = true;
        }
        self.settle(props);
        true
    }

    fn view(&self, context: &Context<Self>) -> Html {
        self.picture(context)
    }

    fn rendered(&mut self, context: &Context<Self>, first: bool) {
        let link = context.link();
        if let Some(surface) = self.surface.cast::<Element>().filter(|_| first) {
            let on_wheel = link.callback(Message::Wheel);
            let on_resize = link.callback(|()| Message::Measure);
            // Yew's own wheel listener is passive, and could not stop the page from zooming.
            self.listeners = vec![
                EventListener::new_with_options(
                    &surface,
                    "wheel",
                    EventListenerOptions::enable_prevent_default(),
                    move |event| {
                        event.prevent_default();
                        on_wheel.emit(event.clone().unchecked_into());
                    },
                ),
                EventListener::new(&gloo::utils::window(), "resize", move |_| on_resize.emit(())),
            ];
        }
        // Measuring forces a layout, so it is kept out of gestures.
        if std::mem::take(&mut self.stale_size) {
            link.send_message(Message::Measure);
        }
    }
}

impl Map {
    fn track(&mut self, event: &PointerEvent, at: [f64; 2], props: &Props) -> Option<Movement> {
        let id = event.pointer_id();
        match event.type_().as_str() {
            "pointermove" => return self.pointers.drag(id, at),
            "pointerdown" if event.button() == 0 => {
                let _ = self.surface.cast::<Element>()?.set_pointer_capture(id);
                self.pointers.press(id, at);
            }
            "pointerup" => {
                if let Some(at) = self.pointers.release(id) {
                    self.tap(at, props);
                }
            }
            _ => {
                self.pointers.release(id);
            }
        }
        None
    }

    /// Adds a corner, or else picks a marker, or else closes the details, or else moves the mock GPS.
    fn tap(&mut self, at: [f64; 2], props: &Props) {
        if let Some(mut sketch) = props.sketch.clone() {
            sketch.add(LatLon::from_world(self.camera.at(at)));
            return props.on_sketch.emit(Some(sketch));
        }
        if let Some(draft) = &mut self.draft {
            return draft.points.push(LatLon::from_world(self.camera.at(at)));
        }
        let frame = self.camera.frame();
        let shift = self.camera.shift();
        let gap = |card: &Card| Some(gestures::distance(frame.locate(card.at)?, [at[0] - shift[0], at[1] - shift[1]]));
        let within_reach =
            props.notices.iter().filter_map(|card| Some((gap(card).filter(|gap| *gap < MARKER_REACH)?, card)));
        let picked = within_reach.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, card)| card.clone());
        if picked.is_some() || props.selected.is_some() {
            props.on_select.emit(picked);
        } else if props.view.gps != Gps::Device {
            props.sender.send(Command::Jump(LatLon::from_world(self.camera.at(at))));
        }
    }

    /// Forgets the shapes that no notice uses any more, and asks for those that are new.
    fn request_shapes(&mut self, context: &Context<Self>) {
        let props = context.props();
        let known = |card: &Card| (card.region.clone(), self.shapes.get(&card.region).cloned().flatten());
        let shapes: Shapes = props.notices.iter().chain(&props.selected).map(known).collect();
        let missing: Vec<String> = shapes.keys().filter(|key| !self.shapes.contains_key(*key)).cloned().collect();
        self.shapes = Shared(Arc::new(shapes));
        if !missing.is_empty() {
            context.link().send_future(async move {
                let found = shell::shapes(&missing).await;
                Message::Shapes(missing.into_iter().zip(found).collect())
            });
        }
    }
}
