//! The real window's way back, its checks, and its recovery from a shell that fails.

mod common;

use common::{HOME, Stage};
use lamqtt_testkit::wait_for;
use serde_json::json;

/// What Android's Back runs in the page. It is false when the app is to leave.
const BACK: &str = "return history.state == 'back' && (history.back(), true)";

#[test]
fn back_closes_a_sheet_or_returns_to_the_map_and_only_then_leaves() {
    let stage = Stage::new();
    let window = stage.joined(&[]);
    let back_from = |selector: &str| {
        window.wait_until(&format!("document.querySelector('{selector}') && history.state == 'back'"));
        assert_eq!(window.run(BACK), json!(true));
        window.wait_until(&format!("!document.querySelector('{selector}')"));
    };
    stage.publish("Piazza", json!("full"), HOME);
    window.click("Piazza");
    back_from(".details");
    window.click("Watch a place");
    back_from(".drawing");

    window.click("Settings");
    window.click("Will I be alerted?");
    back_from(".checks");
    window.click("Erase my data");
    back_from("dialog[open]");
    back_from(".topics");
    window.wait_for_text(".sheet", "Piazza");
    window.wait_until("history.state != 'back'");
    assert_eq!(window.run(BACK), json!(false));
}

#[test]
fn the_checks_name_what_is_wrong_and_send_a_test_notice() {
    let mut stage = Stage::new();
    let dunst = stage.desktop.notifications();
    let window = stage.joined(&[]);
    window.click("Settings");
    window.click("Mute Parking");
    window.click("Will I be alerted?");
    window.wait_for_text(".checks .bad", "All of your topics are muted");
    window.click("Choose topics");
    window.click("Unmute Parking");
    window.click("Will I be alerted?");
    window.wait_for_text(".verdict", "Everything is in order");

    window.click("Send a test notice");
    window.wait_for_text(".test", "The system took it");
    wait_for("the notification", || dunst.lines().into_iter().find(|line| line.contains("summary: 'Test")));

    stage.broker.stop();
    window.wait_for_text(".checks", "Notices that are already on this device still alert you");
    assert!(!window.text(".verdict").contains("in order"));
}

#[test]
fn updates_go_on_after_calls_to_the_shell_have_failed() {
    let stage = Stage::new();
    let window = stage.joined(&[]);
    window.run(
        "window.realFetch = fetch;
         const refusal = () => new Response('The shell is busy.', { headers: { 'Tauri-Response': 'error', 'Content-Type': 'text/plain' } });
         window.fetch = async (url, options) => url.endsWith('/update') ? refusal() : realFetch(url, options);",
    );
    stage.publish("First", json!("ends the call under way"), HOME);
    window.wait_for_text(".toast", "The shell is busy");
    stage.publish("Second", json!("came meanwhile"), HOME);
    window.run("window.fetch = realFetch");
    window.wait_for_text(".sheet", "came meanwhile");
    assert_eq!(window.text(".toast"), "");
}
