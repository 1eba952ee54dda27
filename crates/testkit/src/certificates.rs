use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::process::run;

/// A private CA (`ca.pem`), a certificate for 127.0.0.1, and a client's certificate with its key (`client.pem`).
pub struct Certificates(TempDir);

impl Certificates {
    /// Makes them with OpenSSL.
    pub fn generate() -> Self {
        let certificates = Self(TempDir::new().unwrap());
        let issue = |name: &str, more: &str| {
            let arguments = format!(
                "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name} \
                 -keyout {name}.key -out {name}.pem {more}"
            );
            run(Command::new("openssl").args(arguments.split_whitespace()).current_dir(&certificates.0));
        };
        let signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:false -addext subjectAltName=IP:127.0.0.1";
        issue("ca", "");
        issue("server", signed);
        issue("client", signed);
        let identity = [certificates.read("client.pem"), certificates.read("client.key")].concat();
        std::fs::write(certificates.path("client.pem"), identity).unwrap();
        certificates
    }

    /// Where one of the files is.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// One of the files.
    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The SHA-256 of the server's public key in base64, by which Chromium can be told to trust it.
    pub fn server_key_hash(&self) -> String {
        let script = "openssl pkey -in server.key -pubout -outform der | openssl dgst -sha256 -binary | openssl base64";
        let output = Command::new("sh").args(["-c", script]).current_dir(&self.0).output().unwrap();
        String::from_utf8(output.stdout).unwrap().trim().into()
    }

    /// The lines that make a Mosquitto listener use them.
    pub fn mosquitto_config(&self) -> String {
        format!("cafile {0}/ca.pem\ncertfile {0}/server.pem\nkeyfile {0}/server.key", self.0.path().display())
    }
}
