//! The feeds that have names.

use serde::Serialize;

/// A feed that can be asked for by name.
#[derive(Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BuiltIn {
    /// What to ask for, before any `:`.
    pub name: &'static str,
    /// What it has.
    pub about: &'static str,
    /// Its address without a variant, if it has one.
    pub address: Option<&'static str>,
    /// What may follow the name and a `:`.
    pub variant: Option<&'static str>,
    /// Its address with a variant, which stands in place of `*`.
    pub variant_address: Option<&'static str>,
    /// Whom users are told that it comes from.
    pub credit: &'static str,
    /// What is known of its terms.
    pub terms: &'static str,
}

/// Every feed that has a name.
pub const BUILT_IN: &[BuiltIn] = &[
    BuiltIn {
        name: "nws",
        about: "Weather warnings for the United States",
        address: Some("https://api.weather.gov/alerts/active"),
        variant: Some("a state or marine area, such as TX"),
        variant_address: Some("https://api.weather.gov/alerts/active?area=*"),
        credit: "US National Weather Service",
        terms: "US public domain. Imply no endorsement.",
    },
    BuiltIn {
        name: "usgs",
        about: "Earthquakes of the last day from magnitude 4.5, worldwide",
        address: Some("https://earthquake.usgs.gov/earthquakes/feed/v1.0/summary/4.5_day.geojson"),
        variant: Some("another summary, such as 2.5_day or significant_day"),
        variant_address: Some("https://earthquake.usgs.gov/earthquakes/feed/v1.0/summary/*.geojson"),
        credit: "US Geological Survey",
        terms: "US public domain. Imply no endorsement.",
    },
    BuiltIn {
        name: "gdacs",
        about: "Cyclones, earthquakes, floods, fires and droughts, worldwide",
        address: Some("https://www.gdacs.org/xml/rss.xml"),
        variant: None,
        variant_address: None,
        credit: "GDACS, © European Union. An automatic estimate, not an official warning",
        terms: "May be passed on with credit. No general licence is known.",
    },
    BuiltIn {
        name: "dwd",
        about: "Weather warnings for Germany",
        address: Some(
            "https://opendata.dwd.de/weather/alerts/cap/COMMUNEUNION_DWD_STAT/Z_CAP_C_EDZW_LATEST_PVW_STATUS_PREMIUMDWD_COMMUNEUNION_MUL.zip",
        ),
        variant: None,
        variant_address: None,
        credit: "Deutscher Wetterdienst. Shapes © GeoBasis-DE / BKG",
        terms: "Open data, with credit. Check the DWD's own terms.",
    },
    BuiltIn {
        name: "meteoalarm",
        about: "Weather warnings for one European country. Most need --shapes",
        address: None,
        variant: Some("a country in English, such as italy or united-kingdom"),
        variant_address: Some("https://feeds.meteoalarm.org/feeds/meteoalarm-legacy-atom-*"),
        credit: "MeteoAlarm, meteoalarm.org",
        terms: "Like CC BY 4.0, with further conditions on redistribution. Read them before you serve others.",
    },
];
