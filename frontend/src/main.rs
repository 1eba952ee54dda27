//! Nearcast's user interface. It renders the shell's view model and sends it commands.

mod back;
mod checks;
mod connect;
mod dialogs;
mod icons;
mod map;
mod notices;
mod publish;
mod root;
mod settings;
mod shell;
mod statistics;
mod status;
mod text;
mod welcome;
mod widgets;

fn main() {
    shell::start();
    yew::Renderer::<root::Root>::new().render();
}
