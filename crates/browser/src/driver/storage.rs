//! The app's stores, as files in the site's IndexedDB. There is no keychain.

use futures::future::join_all;
use nearcast_app::{Contents, Step, StepError, Store};
use wasm_bindgen_futures::js_sys::Uint8Array;

use crate::error::BrowserError;
use crate::platform::{self, cause};

pub(super) async fn read(stores: Vec<Store>) -> Contents {
    let mut contents = Contents::new();
    let outcomes = join_all(stores.iter().map(|store| platform::read_bytes(store.name()))).await;
    for (store, outcome) in stores.into_iter().zip(outcomes) {
        let bytes = match outcome {
            Ok(bytes) if bytes.is_undefined() => continue,
            Ok(bytes) => Ok(Uint8Array::from(bytes).to_vec()),
            Err(error) => Err(std::io::Error::other(BrowserError::from(error))),
        };
        contents.insert(store, bytes);
    }
    contents
}

pub(super) async fn commit(steps: Vec<Step>) -> Result<(), StepError> {
    for (index, step) in steps.into_iter().enumerate() {
        take_step(step).await.map_err(|error| StepError::new(index, &error.into()))?;
    }
    Ok(())
}

async fn take_step(step: Step) -> Result<(), BrowserError> {
    let outcome = match step {
        Step::Write(Store::Keychain, _) => return Err(BrowserError::NoKeychain),
        Step::UseAsTrack(_) => return Err(BrowserError::NoTrack),
        Step::CheckTiles(setting) => return Ok(platform::check_map(&setting).await?),
        Step::Write(store, bytes) => platform::write_file(store.name(), bytes).await,
        Step::Remove(store) => platform::remove_file(store.name()).await,
        Step::SetAside(store) => platform::rename_file(store.name(), &format!("{}.unreadable", store.name())).await,
        Step::EraseFiles => platform::erase_files().await,
        Step::Upload { offset, base64, .. } => {
            platform::append_base64(Store::Upload.name(), offset as f64, &base64).await
        }
        Step::UseAsMap(store) => platform::rename_file(store.name(), Store::Map.name()).await,
    };
    outcome.map_err(|error| BrowserError::NotStored(cause(&error)))
}
