//! The words in use, for every component, and times as the device writes them.

use std::cell::Cell;

use nearcast_view::Words;
use nearcast_view::words::Value;
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::js_sys::{Date, JSON};

thread_local! {
    static WORDS: Cell<Words> = Cell::default();
}

pub fn set_words(words: Words) {
    WORDS.set(words);
    let _ = gloo::utils::document_element().set_attribute("lang", words.language.code());
}

pub fn words() -> Words {
    WORDS.get()
}

pub fn say(id: &'static str) -> &'static str {
    words().say(id)
}

/// A message with one blank.
pub fn fill<'a>(id: &'static str, blank: &'a str, value: impl Into<Value<'a>>) -> String {
    words().fill(id, [(blank, value.into())])
}

/// A time of the view: `18:30` today, `Fri 18:30` within the coming week, and else `3 Jan, 18:30`.
pub fn moment(time: u64, now: u64) -> String {
    let seconds = time as f64 - now as f64;
    // The view's times are right to a second or two, which must not turn 18:00 into 17:59.
    let then = Date::new(&JsValue::from(Date::now() + (seconds + 5.0) * 1000.0));
    let day = match seconds {
        _ if then.to_date_string() == Date::new_0().to_date_string() => "",
        0.0..518_400.0 => r#","weekday":"short""#,
        _ => r#","day":"numeric","month":"short""#,
    };
    let options = JSON::parse(&format!(r#"{{"hour":"numeric","minute":"2-digit"{day}}}"#)).unwrap_or_default();
    String::from(then.to_locale_string(&locale(), &options)).replace(' ', "\u{a0}")
}

/// The device's own locale knows its country's clock, but is of use only if it has our language.
fn locale() -> String {
    let language = words().language.code();
    let device = gloo::utils::window().navigator().language().unwrap_or_default();
    let is_plain =
        device.len() == 5 && device.as_bytes()[2] == b'-' && device[3..].bytes().all(|byte| byte.is_ascii_alphabetic());
    if is_plain && device.starts_with(language) { device } else { language.into() }
}
