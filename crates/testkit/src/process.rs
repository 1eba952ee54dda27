use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};

use crate::wait_for;

type Lines = Arc<Mutex<Vec<String>>>;

/// A child process whose output is collected. It is killed when dropped, and shows its log if the test failed.
pub struct Process {
    child: Child,
    name: String,
    out: Lines,
    log: Lines,
    taken: usize,
}

impl Process {
    /// Starts `command`.
    pub fn start(command: &mut Command) -> Self {
        let name = command.get_program().to_string_lossy().into_owned();
        let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = child.unwrap_or_else(|e| panic!("cannot run {name} ({e}); `cargo xtask test` installs it"));
        let out = collect(child.stdout.take());
        let log = collect(child.stderr.take());
        Self { child, name, out, log, taken: 0 }
    }

    /// Waits for the next line of standard output.
    #[track_caller]
    pub fn line(&mut self) -> String {
        let line =
            wait_for(&format!("a line from {}", self.name), || self.out.lock().unwrap().get(self.taken).cloned());
        self.taken += 1;
        line
    }

    /// All of standard output so far.
    pub fn lines(&self) -> Vec<String> {
        self.out.lock().unwrap().clone()
    }

    /// All of standard error so far.
    pub fn log(&self) -> String {
        self.log.lock().unwrap().join("\n")
    }

    /// Whether standard error holds this coordinate. The seconds of a timestamp, as in `22:00:44.490560Z`, are none.
    pub fn has_logged_coordinate(&self, coordinate: &str) -> bool {
        holds_outside_timestamps(&self.log(), coordinate)
    }

    /// Waits until standard error holds `text`.
    #[track_caller]
    pub fn wait_for_log(&self, text: &str) {
        wait_for(&format!("{} to log {text:?}", self.name), || self.log().contains(text).then_some(()));
    }

    /// The process id.
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Sends SIGTERM and waits for the end.
    pub fn terminate(&mut self) -> ExitStatus {
        self.signal("TERM");
        self.wait()
    }

    /// Sends a signal, such as `STOP`.
    pub fn signal(&self, name: &str) {
        run(Command::new("sh").args(["-c", "kill -s \"$0\" \"$1\"", name, &self.id().to_string()]));
    }

    /// Whether it has yet to end.
    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// Waits for the process to end by itself.
    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        wait_for(&format!("{} to end", self.name), || self.child.try_wait().unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("--- log of {} ---\n{}", self.name, self.log());
        }
    }
}

/// Runs a command that must succeed.
#[track_caller]
pub(crate) fn run(command: &mut Command) {
    let output = command.output().unwrap_or_else(|e| panic!("cannot run {command:?}: {e}"));
    assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
}

fn collect(stream: Option<impl Read + Send + 'static>) -> Lines {
    let lines = Lines::default();
    let reader = BufReader::new(stream.expect("the stream is piped"));
    let sink = lines.clone();
    std::thread::spawn(move || {
        for line in reader.lines().map_while(Result::ok) {
            sink.lock().unwrap().push(line);
        }
    });
    lines
}

fn holds_outside_timestamps(log: &str, number: &str) -> bool {
    log.match_indices(number).any(|(start, _)| {
        let after_digits = log[start + number.len()..].trim_start_matches(|c: char| c.is_ascii_digit());
        !(log[..start].ends_with(':') && after_digits.starts_with('Z'))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timestamp_is_no_coordinate_and_hides_none() {
        assert!(!holds_outside_timestamps("2026-12-24T22:00:44.490560Z ready", "44.49"));
        assert!(holds_outside_timestamps(r#"2026-12-24T22:00:44.490560Z {"lat":44.4938}"#, "44.49"));
    }
}
