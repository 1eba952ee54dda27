//! One app for each data folder. A later launch, as from a click on an invitation, hands its link to the first.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

const LOCK: &str = "lock";
/// Holds the link, or nothing. It is renamed into place, so it is never read half written.
const HANDOVER: &str = "handover";
const POLL: Duration = Duration::from_millis(300);

/// Returns whether this is the first app on `folder`. If so, `on_launch` is called for each later one.
pub fn claim(
    folder: &Path,
    link: Option<&str>,
    on_launch: impl Fn(Option<String>) + Send + 'static,
) -> io::Result<bool> {
    fs::create_dir_all(folder)?;
    let lock = create_private(&folder.join(LOCK))?;
    let handover = folder.join(HANDOVER);
    match lock.try_lock() {
        Ok(()) => {}
        Err(TryLockError::Error(error)) => return Err(error),
        Err(TryLockError::WouldBlock) => {
            let draft = handover.with_extension(std::process::id().to_string());
            create_private(&draft)?.write_all(link.unwrap_or_default().as_bytes())?;
            return fs::rename(draft, handover).map(|()| false);
        }
    }
    std::thread::spawn(move || {
        let _held = lock;
        loop {
            std::thread::sleep(POLL);
            if let Ok(link) = fs::read_to_string(&handover).and_then(|link| fs::remove_file(&handover).map(|()| link)) {
                on_launch(Some(link).filter(|link| !link.is_empty()));
            }
        }
    });
    Ok(true)
}

/// A link may hold a password.
fn create_private(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).truncate(true).open(path)
}
