//! The Keychain, and the folder that backups leave out.

use std::path::Path;

use nearcast_driver::PlatformError;
use objc2_foundation::{NSNumber, NSString, NSURL, NSURLIsExcludedFromBackupKey};
use security_framework::access_control::{ProtectionMode, SecAccessControl};
use security_framework::base::Error;
use security_framework::passwords::{self, PasswordOptions};

const SERVICE: &str = "Nearcast";
const ACCOUNT: &str = "broker";
const ITEM_NOT_FOUND: i32 = -25300;

/// Marks the folder and not its files, since a file loses the mark each time it is replaced.
pub(super) fn exclude_from_backups(folder: &Path) -> Result<(), PlatformError> {
    std::fs::create_dir_all(folder).map_err(|error| PlatformError(error.to_string()))?;
    let url = NSURL::fileURLWithPath(&NSString::from_str(&folder.to_string_lossy()));
    // SAFETY: this key takes a boolean NSNumber.
    let result =
        unsafe { url.setResourceValue_forKey_error(Some(&NSNumber::new_bool(true)), NSURLIsExcludedFromBackupKey) };
    result.map_err(|error| PlatformError(error.to_string()))
}

pub(super) fn read_secret() -> Result<Option<String>, Error> {
    match passwords::get_generic_password(SERVICE, ACCOUNT) {
        Err(error) if error.code() == ITEM_NOT_FOUND => Ok(None),
        result => result.map(|bytes| String::from_utf8(bytes).ok()),
    }
}

pub(super) fn write_secret(secret: Option<&str>) -> Result<(), Error> {
    match passwords::delete_generic_password(SERVICE, ACCOUNT) {
        Err(error) if error.code() != ITEM_NOT_FOUND => return Err(error),
        _ => {}
    }
    let Some(secret) = secret else { return Ok(()) };
    // iOS may relaunch the app while the phone is locked.
    let protection = ProtectionMode::AccessibleAfterFirstUnlockThisDeviceOnly;
    let mut options = PasswordOptions::new_generic_password(SERVICE, ACCOUNT);
    options.set_access_control(SecAccessControl::create_with_protection(Some(protection), 0)?);
    passwords::set_generic_password_options(secret.as_bytes(), options)
}
