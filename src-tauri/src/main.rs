//! Nearcast on a desktop.

#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

fn main() {
    nearcast_lib::run();
}
