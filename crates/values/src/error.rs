/// Why a value was refused. The text names the fix, and never repeats the value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It is no latitude and longitude.
    #[error("write it as LAT,LON in degrees with decimal points, like 44.49,11.34, or paste a map link")]
    NotAPosition,
    /// It is no position followed by a radius.
    #[error("write it as LAT,LON,METRES with decimal points and no thousands separator, like 44.49,11.34,1500")]
    NotACircle,
    /// It is no position, with or without a height.
    #[error("write it as LAT,LON or LAT,LON,METRES with decimal points, like 44.49,11.34,54")]
    NotAPositionAndHeight,
    /// Its numbers can be grouped in more than one way.
    #[error("it can be read in two ways; use decimal points, with a comma between the numbers, like 44.49,11.34")]
    AmbiguousPosition,
    /// The latitude is beyond ±90.
    #[error("the latitude must be between -90 and 90; are latitude and longitude swapped?")]
    Latitude,
    /// The longitude is beyond ±180.
    #[error("the longitude must be between -180 and 180")]
    Longitude,
    /// A short link, a search by name, a route, or the link of an unknown map.
    #[error("the link gives no coordinates of one place; open it, and copy the coordinates from the map")]
    LinkWithoutPosition,
    /// A `geo:` link in another coordinate system.
    #[error("the link's coordinates are not WGS84")]
    NotWgs84,
    /// It is no length.
    #[error("write a length like 300, 300m or 1.5km")]
    NotALength,
    /// A separator may mark thousands or decimals.
    #[error("its separator may mark thousands or decimals; write it like 1500 or 1.5")]
    AmbiguousNumber,
    /// It is no duration.
    #[error("write a duration like 30s, 10m or 2h")]
    NotADuration,
    /// A capital `M` with no other unit to tell its meaning.
    #[error("M may be minutes or months; write it like 10min or 10months")]
    MinutesOrMonths,
    /// Two numbers around a colon.
    #[error("it may be hours and minutes or minutes and seconds; write it like 1h30m or 1m30s")]
    HoursOrMinutes,
}
