//! Requests with curl. Each answer of the API is checked against the description that the server gives.

#![allow(dead_code, reason = "each test file uses its own part of this")]

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

pub struct Api {
    pub port: u16,
    description: Value,
}

pub struct Answer {
    pub status: u16,
    /// In lower case.
    pub head: String,
    pub body: Value,
}

/// The head and the body. The request's body, if `arguments` ask for one with `@-`, is `input`.
pub fn curl(port: u16, arguments: &[&str], path: &str, input: &[u8]) -> (String, String) {
    let mut command = Command::new("curl");
    command
        .args(["-si", "--noproxy", "*", "-H", "Expect:"])
        .args(arguments)
        .arg(format!("http://127.0.0.1:{port}{path}"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let answer = String::from_utf8_lossy(&child.wait_with_output().unwrap().stdout).into_owned();
    let (head, body) = answer.split_once("\r\n\r\n").unwrap_or_else(|| panic!("no answer to {path}"));
    (head.to_lowercase(), body.into())
}

impl Api {
    pub fn on(port: u16) -> Self {
        Self { port, description: serde_json::from_str(&curl(port, &[], "/api/openapi.json", b"").1).unwrap() }
    }

    /// `login` is `name:password`, or a token, or empty.
    #[track_caller]
    pub fn ask(&self, login: &str, method: &str, path: &str, body: impl AsRef<[u8]>) -> Answer {
        self.ask_with(&[], login, method, path, body.as_ref())
    }

    #[track_caller]
    pub fn ask_with(&self, headers: &[&str], login: &str, method: &str, path: &str, body: &[u8]) -> Answer {
        let mut arguments = vec!["-X", method];
        arguments.extend(headers.iter().flat_map(|header| ["-H", header]));
        if !login.is_empty() {
            arguments.extend([if login.contains(':') { "-u" } else { "--oauth2-bearer" }, login]);
        }
        if method == "POST" {
            arguments.extend(["--data-binary", "@-"]);
        }
        let (head, text) = curl(self.port, &arguments, &format!("/api/{path}"), body);
        let answer = Answer { status: head[9..12].parse().unwrap(), head, body: serde_json::from_str(&text).unwrap() };
        self.check(method, path, &answer);
        answer
    }

    /// The JSON body that the description gives as an example.
    pub fn example(&self) -> &Value {
        &self.description["paths"]["/api/notices"]["post"]["requestBody"]["content"]["application/json"]["example"]
    }

    #[track_caller]
    fn check(&self, method: &str, path: &str, answer: &Answer) {
        let route = path.split('?').next().unwrap();
        let route = if route.starts_with("notices/") { "notices~1%7Bid%7D" } else { route };
        let mut place = format!("/paths/~1api~1{route}/{}/responses/{}", method.to_lowercase(), answer.status);
        let response = self.description.pointer(&place.replace("%7Bid%7D", "{id}"));
        if let Some(shared) = response.unwrap_or_else(|| panic!("{place} is not described"))["$ref"].as_str() {
            place = shared[1..].into();
        }
        let media_type = answer.head.lines().find_map(|line| line.strip_prefix("content-type: ")).unwrap();
        let place = format!("file:///openapi.json#{place}/content/{}/schema", media_type.replace('/', "~1"));
        let mut schemas = boon::Schemas::new();
        let mut compiler = boon::Compiler::new();
        compiler.add_resource("file:///openapi.json", self.description.clone()).unwrap();
        let schema = compiler.compile(&place, &mut schemas).unwrap();
        if let Err(error) = schemas.validate(&answer.body, schema) {
            panic!("{method} {path}: {error:#}");
        }
    }
}

impl Answer {
    /// The status and the error's code.
    pub fn outcome(&self) -> (u16, &str) {
        (self.status, self.body["error"].as_str().unwrap_or_default())
    }
}
