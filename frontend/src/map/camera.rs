//! Where the map looks: at the user, at a notice, or at the town until the user is located.

use nearcast_view::Location;
use nearcast_view::map::{Camera, Shape};
use web_sys::Element;

use super::{Map, Props};

pub const STREET_ZOOM: f64 = 16.0;
const TOWN_ZOOM: f64 = 13.0;
/// From this width map.css puts the sheet at the side.
const WIDE: f64 = 720.0;

impl Map {
    /// Brings the camera and the list of tiles up to date.
    pub(super) fn settle(&mut self, props: &Props) {
        if let Some(card) = props.selected.as_ref().filter(|_| self.visiting && !props.hidden)
            && let Some(Some(shapes)) = self.shapes.get(&card.region).cloned()
        {
            self.visiting = false;
            self.following = false;
            self.placed = true;
            self.look(self.camera.over(card.at.world()));
            self.fit(shapes.iter());
        }
        let town = props.view.tiles.as_ref().and_then(|tiles| tiles.town);
        if let Some(town) = town.filter(|_| self.following && !self.placed) {
            self.look(Camera { zoom: TOWN_ZOOM, ..self.camera.over(town.world()) });
        }
        if let (true, Location::At(here, _)) = (self.following, props.view.location) {
            let zoom = if std::mem::replace(&mut self.placed, true) { self.camera.zoom } else { STREET_ZOOM };
            self.look(Camera { zoom, ..self.camera.over(here.world()) });
        }
        // A map that nobody sees must not tell the tile server where the user goes.
        if !props.hidden && !gloo::utils::document().hidden() && self.camera.size[0] > 0.0 {
            match &props.view.tiles {
                Some(tiles) => {
                    let style = if tiles.is_vector && props.is_dark { "/dark" } else { "" };
                    self.background.show(format!("{}{style}", tiles.url), self.camera.tiles(tiles.max_level));
                }
                None => self.background.show(String::new(), Vec::new()),
            }
        }
    }

    pub(super) fn fit<'a>(&mut self, shapes: impl Iterator<Item = &'a Shape>) {
        let union = |[low, high]: [[f64; 2]; 2], [a, b]: [[f64; 2]; 2]| {
            [[low[0].min(a[0]), low[1].min(a[1])], [high[0].max(b[0]), high[1].max(b[1])]]
        };
        if let Some(extent) = shapes.map(Shape::extent).reduce(union) {
            self.look(self.camera.fitting(extent));
        }
    }

    /// The pixel where things are centred. On a narrow screen it is above the middle, clear of the sheet.
    pub(super) fn focus(&self) -> [f64; 2] {
        let [width, height] = self.camera.size;
        [width / 2.0, height * if width < WIDE { 0.38 } else { 0.5 }]
    }

    /// Takes on `camera`, with its centre moved to the focus.
    fn look(&mut self, camera: Camera) {
        self.camera = camera.moved(camera.size.map(|pixels| pixels / 2.0), self.focus(), 0.0);
    }

    /// Returns whether the size has changed.
    pub(super) fn measure(&mut self) -> bool {
        let Some(rect) = self.surface.cast::<Element>().map(|surface| surface.get_bounding_client_rect()) else {
            return false;
        };
        self.corner = [rect.left(), rect.top()];
        rect.width() > 0.0
            && std::mem::replace(&mut self.camera.size, [rect.width(), rect.height()]) != self.camera.size
    }
}
