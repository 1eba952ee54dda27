//! The app inside the page.

pub use nearcast_browser::{dispatch, image, names, release_image, start, take_over};
use nearcast_view::Update;
use nearcast_view::map::Shape;

use super::Stall;

pub async fn update(after: u32) -> Result<Update, Stall> {
    nearcast_browser::update(after).await.ok_or(Stall::OtherTab)
}

pub async fn shapes(keys: &[String]) -> Vec<Vec<Shape>> {
    nearcast_browser::shapes(keys)
}
