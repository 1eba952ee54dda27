//! Changes of network, from the Network framework's C interface, for which objc2 has no crate.

use std::cell::Cell;
use std::ffi::{c_int, c_void};

use block2::{DynBlock, RcBlock};
use dispatch2::DispatchQueue;
use nearcast_driver::Signal;

use super::{on_main_thread, signals};

const SATISFIED: c_int = 1;
const WIFI: c_int = 1;
const CELLULAR: c_int = 2;

#[link(name = "Network", kind = "framework")]
unsafe extern "C" {
    fn nw_path_monitor_create() -> *mut c_void;
    fn nw_path_monitor_set_queue(monitor: *mut c_void, queue: &DispatchQueue);
    fn nw_path_monitor_set_update_handler(monitor: *mut c_void, handler: &DynBlock<dyn Fn(*mut c_void)>);
    fn nw_path_monitor_start(monitor: *mut c_void);
    fn nw_path_get_status(path: *mut c_void) -> c_int;
    fn nw_path_uses_interface_type(path: *mut c_void, kind: c_int) -> bool;
}

/// What of a path matters to an open connection. iOS reports many smaller changes.
#[derive(Clone, Copy, PartialEq)]
struct Path {
    is_usable: bool,
    has_wifi: bool,
    has_cellular: bool,
}

/// Signals each new network, but not the one that the phone has now.
pub(super) fn watch() {
    on_main_thread(|_| {
        let last = Cell::new(None);
        let handler = RcBlock::new(move |path: *mut c_void| {
            // SAFETY: the monitor passes a valid path for the length of this call.
            let path = unsafe {
                Path {
                    is_usable: nw_path_get_status(path) == SATISFIED,
                    has_wifi: nw_path_uses_interface_type(path, WIFI),
                    has_cellular: nw_path_uses_interface_type(path, CELLULAR),
                }
            };
            let before = last.replace(Some(path));
            if path.is_usable && before.is_some_and(|before| before != path) {
                signals::send(Signal::NetworkChanged);
            }
        });
        // SAFETY: the monitor copies the handler, calls it only on this thread, and is never released.
        unsafe {
            let monitor = nw_path_monitor_create();
            nw_path_monitor_set_queue(monitor, DispatchQueue::main());
            nw_path_monitor_set_update_handler(monitor, &handler);
            nw_path_monitor_start(monitor);
        }
    });
}
