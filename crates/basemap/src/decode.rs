//! From the bytes of a tile to what we draw of it.

use fast_mvt::{MvtCoord, MvtFeatureRef, MvtGeometry, MvtLineString, MvtPolygon, MvtReaderRef};

use crate::schema::{Class, Layer, Tags};
use crate::{Figure, Place, Street, TileError, VectorTile, Vertex, bounds, names};

/// In characters. A longer name fits on no street.
const LONGEST_NAME: usize = 60;

struct Decoder<'a> {
    tile: &'a mut VectorTile,
    layer: Layer,
    extent: f32,
}

pub(crate) fn tile(bytes: &[u8]) -> Result<VectorTile, TileError> {
    let reader = MvtReaderRef::new(bytes).map_err(|_| TileError::NotMvt)?;
    if !bytes.is_empty() && reader.layer_count() == 0 {
        return Err(TileError::NotMvt);
    }
    let mut tile = VectorTile::default();
    for source in reader.layers() {
        let Some(layer) = Layer::named(source.name()) else { continue };
        let mut decoder = Decoder { tile: &mut tile, layer, extent: source.extent().max(1) as f32 };
        for feature in source.features() {
            decoder.add_feature(feature);
        }
    }
    tile.places.sort_by_key(|place| (place.kind, place.rank));
    tile.streets = names::join_streets(tile.streets);
    Ok(tile)
}

impl Decoder<'_> {
    fn add_feature(&mut self, feature: MvtFeatureRef) {
        let Ok(geometry) = feature.geometry() else { return };
        let mut tags = Tags::of(feature);
        if tags.name.chars().nth(LONGEST_NAME).is_some() {
            tags.name = "";
        }
        match geometry {
            MvtGeometry::Point(point) => self.add_point(point.0, &tags),
            MvtGeometry::MultiPoint(points) => {
                for point in points {
                    self.add_point(point.0, &tags);
                }
            }
            MvtGeometry::LineString(line) => self.add_line(&line, &tags),
            MvtGeometry::MultiLineString(lines) => {
                for line in lines {
                    self.add_line(&line, &tags);
                }
            }
            MvtGeometry::Polygon(polygon) => self.add_polygon(&polygon, &tags),
            MvtGeometry::MultiPolygon(polygons) => {
                for polygon in polygons {
                    self.add_polygon(&polygon, &tags);
                }
            }
            _ => {}
        }
    }

    fn add_point(&mut self, point: MvtCoord, tags: &Tags) {
        if let Some(kind) = tags.place_kind(self.layer) {
            let at = self.vertex(point);
            self.tile.places.push(Place { kind, text: tags.name.into(), at, rank: tags.rank });
        }
    }

    fn add_line(&mut self, line: &MvtLineString, tags: &Tags) {
        if line.0.len() < 2 {
            return;
        }
        if let Some(class) = tags.line_class(self.layer) {
            self.add_figure(class, vec![self.vertices(line)]);
        }
        if let Some(kind) = tags.street_kind(self.layer) {
            let line = self.vertices(line);
            self.tile.streets.push(Street { kind, text: tags.name.into(), line });
        }
    }

    fn add_polygon(&mut self, polygon: &MvtPolygon, tags: &Tags) {
        if let Some(class) = tags.area_class(self.layer) {
            let rings = std::iter::once(polygon.exterior()).chain(polygon.interiors());
            self.add_figure(class, rings.map(|ring| self.vertices(ring)).collect());
        }
    }

    fn add_figure(&mut self, class: Class, lines: Vec<Vec<Vertex>>) {
        self.tile.figures.entry(class).or_default().push(Figure { bounds: bounds(&lines[0]), lines });
    }

    fn vertices(&self, line: &MvtLineString) -> Vec<Vertex> {
        line.coords().map(|point| self.vertex(*point)).collect()
    }

    /// Real tiles reach at most one tile past their edge. Farther vertices would only cost time.
    fn vertex(&self, point: MvtCoord) -> Vertex {
        [point.x, point.y].map(|coordinate| (coordinate as f32 / self.extent).clamp(-2.0, 3.0))
    }
}
