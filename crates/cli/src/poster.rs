//! An invitation as one sheet to print.

use qrcode::QrCode;
use qrcode::render::svg;

const STYLE: &str = "
  @page { margin: 15mm; }
  body { max-width: 170mm; margin: 0 auto; color: #17211f; font: 15pt/1.4 system-ui, sans-serif; text-align: center; }
  h1 { margin: 8mm 0 2mm; color: #0b7166; font-size: 36pt; line-height: 1.1; overflow-wrap: anywhere; }
  svg { width: 120mm; max-width: 100%; height: auto; }
  ol { display: inline-block; margin: 0; text-align: left; font-size: 17pt; }
  li { margin-bottom: 2mm; }
  p { margin: 3mm 0; }
  .notes { margin-top: 6mm; font-size: 12pt; }
";

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Language {
    En,
    It,
    De,
    Es,
}

pub struct Poster<'a> {
    pub code: &'a QrCode,
    pub site: &'a str,
    pub heading: Option<&'a str>,
    pub language: Language,
}

struct Words {
    code: &'static str,
    heading: &'static str,
    steps: [&'static str; 3],
    notes: [&'static str; 2],
}

impl Poster<'_> {
    pub fn html(&self) -> String {
        let Words { code: language, heading, steps, notes } = self.language.words();
        let heading = escape(self.heading.unwrap_or(heading));
        let host = escape(self.site.trim().trim_start_matches("https://").trim_end_matches('/'));
        let picture = self.code.render::<svg::Color>().build();
        let picture = &picture[picture.find("<svg").unwrap_or_default()..];
        let steps = steps.map(|step| format!("<li>{step}</li>")).concat();
        let notes = notes.join("<br>");
        format!(
            "<!doctype html>\n<html lang=\"{language}\">\n<meta charset=\"utf-8\">\n<title>{heading}</title>\n\
             <style>{STYLE}</style>\n<h1>{heading}</h1>\n<p>{host}</p>\n{picture}\n<div><ol>{steps}</ol></div>\n\
             <p class=\"notes\">{notes}</p>\n</html>\n"
        )
    }
}

impl Language {
    fn words(self) -> Words {
        match self {
            Self::En => Words {
                code: "en",
                heading: "Notices for where you are",
                steps: ["Scan the code with your phone’s camera.", "Tap Join.", "Allow location and notifications."],
                notes: [
                    "Your exact position stays on your phone.",
                    "In a browser, you are alerted only while the page is open.",
                ],
            },
            Self::It => Words {
                code: "it",
                heading: "Avvisi per dove ti trovi",
                steps: ["Inquadra il codice con la fotocamera.", "Tocca Collegati.", "Consenti posizione e notifiche."],
                notes: [
                    "La tua posizione esatta resta sul tuo telefono.",
                    "Nel browser ricevi gli avvisi solo finché la pagina è aperta.",
                ],
            },
            Self::De => Words {
                code: "de",
                heading: "Hinweise für deinen Ort",
                steps: [
                    "Scanne den Code mit der Kamera.",
                    "Tippe auf Beitreten.",
                    "Erlaube Standort und Mitteilungen.",
                ],
                notes: [
                    "Dein genauer Standort bleibt auf deinem Telefon.",
                    "Im Browser wirst du nur gewarnt, solange die Seite offen ist.",
                ],
            },
            Self::Es => Words {
                code: "es",
                heading: "Avisos para donde estás",
                steps: [
                    "Escanea el código con la cámara.",
                    "Toca Unirse.",
                    "Permite la ubicación y las notificaciones.",
                ],
                notes: [
                    "Tu posición exacta se queda en tu teléfono.",
                    "En el navegador solo recibes avisos mientras la página está abierta.",
                ],
            },
        }
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}
