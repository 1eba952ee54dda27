//! Well-known text, with or without an `SRID=…;` prefix. A file may hold several geometries.

use serde_json::{Value, json};

use crate::coordinates::check_system;
use crate::features::{Feature, Features};
use crate::text::Lines;

/// Each kind, with how deep its positions are nested.
const KINDS: [(&str, usize); 7] = [
    ("Point", 1),
    ("LineString", 1),
    ("Polygon", 2),
    ("MultiPoint", 1),
    ("MultiLineString", 2),
    ("MultiPolygon", 3),
    ("GeometryCollection", 0),
];
const DEEPEST: usize = 32;
const BETWEEN: [char; 6] = [' ', '\t', '\n', ';', ',', '"'];

struct Parser<'a>(&'a str);

pub(crate) fn is_wkt(text: &str) -> bool {
    let mut parser = Parser(text.trim_start_matches(BETWEEN));
    parser.eat("SRID=") || (parser.kind().is_some() && (parser.eat("(") || parser.eat("EMPTY")))
}

pub(crate) fn read(text: &str) -> Result<Features, String> {
    let (mut parser, mut lines, mut features) = (Parser(text), Lines::of(text), Vec::new());
    loop {
        parser.0 = parser.0.trim_start_matches(BETWEEN);
        if parser.0.is_empty() {
            return Ok(Features(features));
        }
        let place = format!("line {}", lines.at(text.len() - parser.0.len()));
        if parser.eat("SRID=") {
            let (code, rest) = parser.0.split_once(';').unwrap_or((parser.0, ""));
            check_system(&format!("EPSG:{}", code.trim()))?;
            parser.0 = rest;
        }
        let geometry = parser.geometry(0).map_err(|wanted| {
            format!(
                "line {}: it is not valid WKT; expected {wanted}",
                lines.at(text.len() - parser.0.trim_start().len())
            )
        })?;
        let mut feature = json!({ "type": "Feature" });
        feature["geometry"] = geometry;
        features.push(Feature::new(place, feature));
    }
}

/// Each error says what was expected.
impl Parser<'_> {
    fn geometry(&mut self, depth: usize) -> Result<Value, &'static str> {
        let (kind, nesting) = self.kind().filter(|_| depth < DEEPEST).ok_or("POLYGON or another geometry")?;
        if self.eat("EMPTY") {
            return Ok(Value::Null);
        }
        if kind == "GeometryCollection" {
            let mut geometries = self.list(|parser| parser.geometry(depth + 1))?;
            geometries.retain(|geometry| !geometry.is_null());
            let mut collection = json!({ "type": kind });
            collection["geometries"] = geometries.into();
            return Ok(collection);
        }
        let mut coordinates = self.nested(nesting)?;
        Ok(Feature::geometry(kind, if kind == "Point" { coordinates[0].take() } else { coordinates }))
    }

    fn kind(&mut self) -> Option<(&'static str, usize)> {
        let kind = KINDS.into_iter().find(|(name, _)| self.eat(name))?;
        ["Z", "M"].into_iter().for_each(|dimension| _ = self.eat(dimension));
        Some(kind)
    }

    fn nested(&mut self, depth: usize) -> Result<Value, &'static str> {
        if depth > 0 {
            return self.list(|parser| parser.nested(depth - 1)).map(Value::from);
        }
        // The points of a MULTIPOINT may each have parentheses.
        let is_wrapped = self.eat("(");
        let (numbers, rest) = self.0.split_at(self.0.find([',', '(', ')']).unwrap_or(self.0.len()));
        let numbers =
            numbers.split_whitespace().map(|number| number.parse::<f64>().ok().filter(|number| number.is_finite()));
        let Some(&[lon, lat, ..]) = numbers.collect::<Option<Vec<_>>>().filter(|all| all.len() <= 4).as_deref() else {
            return Err("a longitude and a latitude with decimal points and a space between them");
        };
        self.0 = rest;
        if is_wrapped && !self.eat(")") { Err("`)`") } else { Ok(json!([lon, lat])) }
    }

    fn list(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<Value, &'static str>,
    ) -> Result<Vec<Value>, &'static str> {
        self.eat("(").then_some(()).ok_or("`(`")?;
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        self.eat(")").then_some(items).ok_or("`,` or `)`")
    }

    fn eat(&mut self, word: &str) -> bool {
        let rest =
            self.0.trim_start().split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word));
        rest.map(|(_, rest)| self.0 = rest).is_some()
    }
}
