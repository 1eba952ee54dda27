//! The app's stores, as files in the site's IndexedDB. There is no keychain.

use futures::future::join_all;
use nearcast_app::{Contents, Step, StepError, Store};
use wasm_bindgen_futures::js_sys::Uint8Array;

use crate::platform::{self, cause};

pub(super) async fn read(stores: Vec<Store>) -> Contents {
    let mut contents = Contents::new();
    let outcomes = join_all(stores.iter().map(|store| platform::read_bytes(store.name()))).await;
    for (store, outcome) in stores.into_iter().zip(outcomes) {
        let bytes = match outcome {
            Ok(bytes) if bytes.is_undefined() => continue,
            Ok(bytes) => Ok(Uint8Array::from(bytes).to_vec()),
            Err(error) => Err(cause(&error)),
        };
        contents.insert(store, bytes);
    }
    contents
}

pub(super) async fn commit(steps: Vec<Step>) -> Result<(), StepError> {
    for (index, step) in steps.into_iter().enumerate() {
        take_step(step).await.map_err(|problem| StepError { index, problem })?;
    }
    Ok(())
}

/// A failure becomes a sentence here.
async fn take_step(step: Step) -> Result<(), String> {
    let outcome = match step {
        Step::Write(Store::Keychain, _) => return Err("A page has no keychain.".into()),
        Step::UseAsTrack(_) => return Err("A page cannot replay a track.".into()),
        Step::CheckTiles(setting) => return platform::check_map(&setting).await.map_err(|error| cause(&error)),
        Step::Write(store, bytes) => platform::write_file(store.name(), bytes).await,
        Step::Remove(store) => platform::remove_file(store.name()).await,
        Step::SetAside(store) => platform::rename_file(store.name(), &format!("{}.unreadable", store.name())).await,
        Step::EraseFiles => platform::erase_files().await,
        Step::Upload { offset, base64, .. } => {
            platform::append_base64(Store::Upload.name(), offset as f64, &base64).await
        }
        Step::UseAsMap(store) => platform::rename_file(store.name(), Store::Map.name()).await,
    };
    outcome.map_err(|error| format!("The browser did not store Nearcast's data ({}).", cause(&error)))
}
