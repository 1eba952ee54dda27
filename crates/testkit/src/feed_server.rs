//! A web server that plays an issuer of warnings.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use crate::wait_for;

/// It answers until it is dropped. A path with no page is not found.
pub struct FeedServer {
    port: u16,
    site: Arc<Mutex<Site>>,
}

/// What a [`FeedServer`] has at a path.
#[derive(Clone)]
pub struct Page {
    /// `None` for no answer at all.
    status: Option<u16>,
    headers: String,
    body: Vec<u8>,
}

#[derive(Default)]
struct Site {
    pages: HashMap<String, Page>,
    /// The path and the head of each.
    requests: Vec<(String, String)>,
}

impl Page {
    /// These bytes, with an ETag.
    pub fn of(body: impl Into<Vec<u8>>) -> Self {
        Self { body: body.into(), ..Self::status(200) }
    }

    /// Only a status.
    pub fn status(status: u16) -> Self {
        Self { status: Some(status), headers: String::new(), body: Vec::new() }
    }

    /// The request is taken, and never answered.
    pub fn silence() -> Self {
        Self { status: None, ..Self::status(200) }
    }

    /// With one more header, such as `Age: 5`.
    pub fn with(mut self, header: &str) -> Self {
        self.headers += &format!("{header}\r\n");
        self
    }
}

impl FeedServer {
    /// One with no pages.
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { port: listener.local_addr().unwrap().port(), site: Arc::default() };
        let site = Arc::downgrade(&server.site);
        std::thread::spawn(move || {
            while let (Ok((stream, _)), Some(site)) = (listener.accept(), site.upgrade()) {
                std::thread::spawn(move || answer(stream, &site));
            }
        });
        server
    }

    /// Its host and port.
    pub fn host(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    /// The address of a path.
    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.host())
    }

    /// Serves `text` at `path` from now on.
    pub fn put(&self, path: &str, text: impl ToString) {
        self.set(path, Page::of(text.to_string()));
    }

    /// Serves `page` at `path` from now on.
    pub fn set(&self, path: &str, page: Page) {
        self.site.lock().unwrap().pages.insert(path.into(), page);
    }

    /// The head of each request for `path` so far, in lower case.
    pub fn requests(&self, path: &str) -> Vec<String> {
        let site = self.site.lock().unwrap();
        site.requests.iter().filter(|(known, _)| known == path).map(|(_, head)| head.clone()).collect()
    }

    /// Waits until `path` has been asked for this many more times.
    #[track_caller]
    pub fn wait_for_polls(&self, path: &str, more: usize) {
        let goal = self.requests(path).len() + more;
        wait_for(&format!("polls of {path}"), || (self.requests(path).len() >= goal).then_some(()));
    }
}

fn answer(mut stream: TcpStream, site: &Mutex<Site>) -> std::io::Result<()> {
    let lines = BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let head = lines.collect::<Vec<_>>().join("\n");
    let path = head.split(' ').nth(1).unwrap_or_default();
    let page = {
        let mut site = site.lock().unwrap();
        site.requests.push((path.into(), head.to_lowercase()));
        site.pages.get(path).cloned().unwrap_or(Page::status(404))
    };
    let Some(status) = page.status else { return stream.read_to_end(&mut Vec::new()).map(drop) };
    let etag = format!("\"{}\"", BuildHasherDefault::<DefaultHasher>::default().hash_one(&page.body));
    let is_unchanged = status == 200 && head.contains(&etag);
    let (status, body) = if is_unchanged { (304, &[][..]) } else { (status, &page.body[..]) };
    let headers = &page.headers;
    let length = body.len();
    let head = format!("HTTP/1.1 {status} -\r\n{headers}ETag: {etag}\r\nContent-Length: {length}\r\nConnection: close");
    stream.write_all(&[head.as_bytes(), b"\r\n\r\n", body].concat())
}
