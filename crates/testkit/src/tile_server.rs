use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

/// A web server for maps. It answers until it is dropped.
pub struct TileServer {
    port: u16,
    requests: Arc<Mutex<Vec<String>>>,
}

/// What a [`TileServer`] has for a path.
pub enum Answer {
    /// These bytes, with an ETag, and in ranges if asked.
    File(Vec<u8>),
    /// Only this status.
    Status(u16),
}

impl TileServer {
    /// One whose every tile is the same picture of a block of streets.
    pub fn start() -> Self {
        let tile = Self::tile();
        Self::serving(move |_| Answer::File(tile.clone()))
    }

    /// One that asks `answer` about each path.
    pub fn serving(answer: impl Fn(&str) -> Answer + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { port: listener.local_addr().unwrap().port(), requests: Arc::default() };
        let requests = Arc::downgrade(&server.requests);
        std::thread::spawn(move || {
            while let (Ok((mut stream, _)), Some(requests)) = (listener.accept(), requests.upgrade()) {
                let head = BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
                let head = head.collect::<Vec<_>>().join("\n");
                let response = respond(&head, answer(path_in(&head)));
                requests.lock().unwrap().push(head);
                let _ = stream.write_all(&response);
            }
        });
        server
    }

    /// The address of a path.
    pub fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}{path}", self.port)
    }

    /// The address of raster tiles, with `{z}`, `{x}` and `{y}`.
    pub fn template(&self) -> String {
        self.url("/{z}/{x}/{y}.png")
    }

    /// The head of each request so far.
    pub fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }

    /// The path of each request so far.
    pub fn paths(&self) -> Vec<String> {
        self.requests().iter().map(|head| path_in(head).into()).collect()
    }

    /// The PNG that it serves.
    pub fn tile() -> Vec<u8> {
        let colour = |index: usize| match (index % 256, index / 256) {
            (_, 120..130) => [250, 222, 160],
            (x, y) if x % 86 < 6 || y % 64 < 5 => [255, 255, 255],
            (92..172, 133..192) => [200, 228, 184],
            (x, y) if x % 43 > 9 && y % 32 > 8 => [220, 211, 203],
            _ => [238, 234, 228],
        };
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, 256, 256);
        encoder.set_color(png::ColorType::Rgb);
        encoder
            .write_header()
            .unwrap()
            .write_image_data(&(0..256 * 256).flat_map(colour).collect::<Vec<u8>>())
            .unwrap();
        png
    }
}

fn path_in(head: &str) -> &str {
    head.split(' ').nth(1).unwrap_or_default()
}

fn respond(head: &str, answer: Answer) -> Vec<u8> {
    let message = |status: u16, headers: &str, body: &[u8]| {
        let length = body.len();
        let head = format!("HTTP/1.1 {status} -\r\n{headers}Content-Length: {length}\r\nConnection: close\r\n\r\n");
        [head.as_bytes(), body].concat()
    };
    let file = match answer {
        Answer::File(file) => file,
        Answer::Status(status) => return message(status, "", &[]),
    };
    let mut hasher = DefaultHasher::new();
    hasher.write(&file);
    let etag = format!("\"{}\"", hasher.finish());
    if head.contains(&format!("if-none-match: {etag}")) {
        return message(304, "", &[]);
    }
    let headers = format!("ETag: {etag}\r\nAccess-Control-Allow-Origin: *\r\n");
    let range = head.lines().find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'));
    let Some((first, last)) = range else { return message(200, &headers, &file) };
    let first = first.parse().unwrap();
    let last = last.parse::<usize>().unwrap().min(file.len() - 1);
    message(206, &format!("{headers}Content-Range: bytes {first}-{last}/{}\r\n", file.len()), &file[first..=last])
}
