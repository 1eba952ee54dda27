use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

/// A tile server whose every tile is the same made-up block of streets.
pub struct TileServer {
    port: u16,
    requests: Arc<Mutex<Vec<String>>>,
}

impl TileServer {
    /// Starts it. It answers until it is dropped.
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { port: listener.local_addr().unwrap().port(), requests: Arc::default() };
        let (requests, tile) = (Arc::downgrade(&server.requests), Self::tile());
        std::thread::spawn(move || {
            while let (Ok((mut stream, _)), Some(requests)) = (listener.accept(), requests.upgrade()) {
                let head = BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
                requests.lock().unwrap().push(head.collect::<Vec<_>>().join("\n"));
                let head = format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", tile.len());
                let _ = stream.write_all(&[head.as_bytes(), &tile].concat());
            }
        });
        server
    }

    /// The address, with `{z}`, `{x}` and `{y}`.
    pub fn template(&self) -> String {
        format!("http://127.0.0.1:{}/{{z}}/{{x}}/{{y}}.png", self.port)
    }

    /// The head of each request so far.
    pub fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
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
