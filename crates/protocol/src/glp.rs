//! GLP: positions and areas in MQTT 5 user properties (Ihirwe, Iovino and Di Ruscio, 2021).

use crate::{Area, Code, Error, Point, Region};

/// A bare position becomes a circle this small: within the tolerance of lengths, and above that of rounding.
const DOT: f64 = 0.25;

/// The GLP properties of one message.
///
/// ```
/// use lamqtt_protocol::Glp;
///
/// let properties = [("gpl_current_pos", "44.49;11.34"), ("gpl_circleDynamic", "1;m;1;300")];
/// let properties = properties.map(|(key, value)| (key.to_owned(), value.to_owned()));
/// assert_eq!(Glp::read(&properties)?.properties(), properties);
/// # Ok::<(), lamqtt_protocol::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Glp {
    /// Where the sender is.
    pub position: Option<Point>,
    /// Its areas.
    pub areas: Vec<GlpArea>,
}

/// A shape, and whether it is added or taken away.
#[derive(Debug, Clone, PartialEq)]
pub struct GlpArea {
    /// The shape.
    pub shape: GlpShape,
    /// GLP's `or` is 0.
    pub exclude: bool,
}

/// A shape with its lengths in metres. Without a centre it is dynamic: centred on the sender.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum GlpShape {
    Circle { centre: Option<Point>, radius: f64 },
    Rectangle { centre: Option<Point>, width: f64, height: f64 },
    Line { points: Vec<Point>, thickness: f64 },
}

impl Glp {
    /// Reads the properties whose keys start with `gpl_` or `glp_`, as the paper spells both, and ignores the rest.
    pub fn read(properties: &[(String, String)]) -> Result<Self, Error> {
        let mut glp = Self::default();
        let mut line = None;
        for (key, value) in properties {
            let lower = key.trim().to_ascii_lowercase();
            if let Some(kind) = lower.strip_prefix("gpl_").or_else(|| lower.strip_prefix("glp_")) {
                let key: String = key.trim().chars().take(40).collect();
                glp.add(kind, value, &mut line).map_err(|error| {
                    Error::new(Code::InvalidProperty, format!("the property `{}`: {error}", key.escape_debug()))
                })?;
            }
        }
        match line {
            Some(_) => Err(invalid("the property `gpl_lineStart` has no `gpl_lineEnd`")),
            None => Ok(glp),
        }
    }

    /// The user properties that say this. Lengths are whole metres where they can be, or else centimetres.
    pub fn properties(&self) -> Vec<(String, String)> {
        let at = |point: &Point| format!("{};{}", point.lat(), point.lon());
        let mut properties = Vec::from_iter(self.position.map(|point| ("gpl_current_pos".to_owned(), at(&point))));
        let mut id = 0;
        for area in &self.areas {
            let mut write = |kind: &str, point: Option<&Point>, lengths: &[f64]| {
                let whole = lengths.iter().all(|metres| metres.fract() == 0.0);
                let (unit, scale) = if whole { ("m", 1.0) } else { ("cm", 100.0) };
                let lengths = lengths.iter().map(|metres| (metres * scale).round().max(1.0).to_string());
                let data: Vec<String> = point.map(at).into_iter().chain(lengths).collect();
                id += 1;
                let value = format!("{id};{unit};{};{}", u8::from(!area.exclude), data.join(";"));
                properties.push((format!("gpl_{kind}"), value));
            };
            match &area.shape {
                GlpShape::Circle { centre: None, radius } => write("circleDynamic", None, &[*radius]),
                GlpShape::Circle { centre, radius } => write("circleStatic", centre.as_ref(), &[*radius]),
                GlpShape::Rectangle { centre: None, width, height } => {
                    write("rectangleDynamic", None, &[*height, *width]);
                }
                GlpShape::Rectangle { centre, width, height } => {
                    write("rectangleStatic", centre.as_ref(), &[*width, *height]);
                }
                GlpShape::Line { points, thickness } => {
                    write("lineStart", points.first(), &[*thickness]);
                    for (index, point) in points.iter().enumerate().skip(1) {
                        write(if index + 1 < points.len() { "linePoint" } else { "lineEnd" }, Some(point), &[]);
                    }
                }
            }
        }
        properties
    }

    /// The areas as a subscriber means them: dynamic ones follow it.
    pub fn interest_areas(&self) -> Result<Vec<Area>, Error> {
        let area = |area: &GlpArea| {
            let follow = area.shape.is_dynamic();
            Ok(Area { region: area.shape.region(Point::ZERO)?, exclude: area.exclude, follow })
        };
        self.areas.iter().map(area).collect()
    }

    /// The region as a publisher means it: the areas, or else its position, or else none.
    pub fn region(&self) -> Result<Option<Region>, Error> {
        if self.areas.is_empty() {
            return self.position.map(|point| Region::circle(point, DOT)).transpose();
        }
        if self.position.is_none() && self.areas.iter().any(|area| area.shape.is_dynamic()) {
            return Err(invalid("a dynamic area needs the property `gpl_current_pos`"));
        }
        let union = |exclude: bool| {
            let areas = self.areas.iter().filter(|area| area.exclude == exclude);
            let parts = areas.map(|area| area.shape.region(self.position.unwrap_or(Point::ZERO)));
            let parts = parts.collect::<Result<Vec<_>, _>>()?;
            (!parts.is_empty()).then(|| Region::union(&parts)).transpose()
        };
        let included = union(false)?.ok_or_else(|| invalid("every area is excluded; set `or` to 1 in one of them"))?;
        union(true)?.map_or(Ok(included.clone()), |excluded| included.minus(&excluded)).map(Some)
    }

    /// `line` is the one that has started and not ended.
    fn add(&mut self, kind: &str, value: &str, line: &mut Option<GlpArea>) -> Result<(), Error> {
        let form = match kind {
            "current_pos" => "lat;lon",
            "circlestatic" => "id;unit;or;lat;lon;radius",
            "circledynamic" => "id;unit;or;radius",
            "rectanglestatic" => "id;unit;or;lat;lon;width;height",
            "rectangledynamic" => "id;unit;or;height;width",
            "linestart" => "id;unit;or;lat;lon;thickness",
            "linepoint" | "lineend" => "id;unit;or;lat;lon",
            _ => return Err(invalid("GLP has no such key")),
        };
        let values = Values::split(form, value)?;
        let centre = values.get("lat").map(|_| Point::new(values.number("lat")?, values.number("lon")?)).transpose()?;
        if kind == "current_pos" {
            self.position = centre;
            return Ok(());
        }
        let exclude = values.exclude()?;
        let unit = values.unit()?;
        let length = |name: &str| match values.number(name)? * unit {
            metres if metres > 0.0 && metres <= 40_000_000.0 => Ok(metres),
            _ => Err(invalid(format!("`{name}` must be above 0 and at most 40,000 km"))),
        };
        let shape = match (kind, &mut *line) {
            ("circlestatic" | "circledynamic", _) => GlpShape::Circle { centre, radius: length("radius")? },
            ("rectanglestatic" | "rectangledynamic", _) => {
                GlpShape::Rectangle { centre, width: length("width")?, height: length("height")? }
            }
            ("linestart", None) => {
                let shape = GlpShape::Line { points: Vec::from_iter(centre), thickness: length("thickness")? };
                *line = Some(GlpArea { shape, exclude });
                return Ok(());
            }
            ("linestart", Some(_)) => return Err(invalid("the line before it has no `gpl_lineEnd`")),
            (_, Some(GlpArea { shape: GlpShape::Line { points, .. }, .. })) => {
                points.extend(centre);
                self.areas.extend(line.take_if(|_| kind == "lineend"));
                return Ok(());
            }
            _ => return Err(invalid("no `gpl_lineStart` comes before it")),
        };
        self.areas.push(GlpArea { shape, exclude });
        Ok(())
    }
}

impl GlpShape {
    fn is_dynamic(&self) -> bool {
        matches!(self, Self::Circle { centre: None, .. } | Self::Rectangle { centre: None, .. })
    }

    fn region(&self, sender: Point) -> Result<Region, Error> {
        match self {
            Self::Circle { centre, radius } => Region::circle(centre.unwrap_or(sender), *radius),
            Self::Line { points, thickness } => Region::corridor(points, *thickness),
            Self::Rectangle { centre, width, height } => {
                // With the middle of each side, since edges are straight in degrees and not in metres.
                let ring = [(-1, -1), (0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0)].map(|(x, y)| {
                    centre.unwrap_or(sender).moved(f64::from(x) * width / 2.0, f64::from(y) * height / 2.0)
                });
                Region::polygon(vec![ring.into()])
            }
        }
    }
}

/// The parts of a property's value, by the names in its form.
struct Values<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Values<'a> {
    fn split(form: &'a str, value: &'a str) -> Result<Self, Error> {
        let parts = value.trim().trim_end_matches(';').split(';').map(str::trim);
        if parts.clone().count() != form.split(';').count() {
            return Err(invalid(format!("it must be written as {form}")));
        }
        let values = Self(form.split(';').zip(parts).collect());
        match values.get("id").map(str::parse::<i64>) {
            Some(Err(_)) => Err(invalid("`id` must be a whole number")),
            _ => Ok(values),
        }
    }

    fn get(&self, name: &str) -> Option<&'a str> {
        self.0.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
    }

    fn number(&self, name: &str) -> Result<f64, Error> {
        let number = self.get(name).and_then(|text| text.parse().ok()).filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| invalid(format!("`{name}` must be a number")))
    }

    fn exclude(&self) -> Result<bool, Error> {
        match self.get("or") {
            Some("0") => Ok(true),
            Some("1") => Ok(false),
            _ => Err(invalid("`or` must be 1 to include the area, or 0 to exclude it")),
        }
    }

    fn unit(&self) -> Result<f64, Error> {
        match self.get("unit").map(str::to_ascii_lowercase).as_deref() {
            Some("km") => Ok(1000.0),
            Some("m") => Ok(1.0),
            Some("dm") => Ok(0.1),
            Some("cm") => Ok(0.01),
            _ => Err(invalid("`unit` must be km, m, dm or cm")),
        }
    }
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(Code::InvalidProperty, message)
}
