//! `lamqtt`: the backend, a source, a client, and the simulator, on the command line.

mod connection;
mod demo;
mod inspect;
mod invite;
mod output;
mod privacy;
mod publish;
mod serve;
mod sim;
mod values;
mod watch;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::prelude::*;

use crate::output::Output;

/// Messages that reach the people who are in the right place, over any MQTT broker.
#[derive(Parser)]
#[command(name = "lamqtt", version, after_help = EXAMPLES, max_term_width = 120)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print JSON on standard output, one value a line
    #[arg(long, global = true, display_order = 900)]
    json: bool,
    /// How much to log on standard error: off, error, warn, info or debug
    #[arg(long, global = true, value_name = "LEVEL", default_value = "info", display_order = 901)]
    log: LevelFilter,
}

const EXAMPLES: &str = "Examples:
  lamqtt serve
  lamqtt watch --mc anna --topic parking --at 44.4938,11.3430
  lamqtt publish --topic parking --content '12 spaces free' --circle 44.4945,11.3435,300";

#[derive(Subcommand)]
enum Command {
    /// Run the backend, on an embedded broker or on yours
    Serve(serve::Serve),
    /// Publish a notice for a region
    Publish(publish::Publish),
    /// Remove a notice
    Withdraw(publish::Withdraw),
    /// Be a phone with a mock GPS, and print the notices that apply
    Watch(watch::Watch),
    /// Print the link and QR code with which Nearcast joins this deployment
    Invite(invite::Invite),
    /// Show how a region or track file is understood
    Inspect(inspect::Inspect),
    /// Run a broker, the backend and sensors in Bologna, and walk past them
    Demo(demo::Demo),
    /// Simulate clients and sources, attack their privacy, or redo the paper
    Sim(Box<sim::Sim>),
}

#[tokio::main]
async fn main() -> ExitCode {
    let cli = Cli::from_arg_matches(&with_variables(Cli::command()).get_matches()).unwrap_or_else(|error| error.exit());
    // Only our own crates may log: libraries print payloads and passwords at their lower levels.
    let ours = tracing_subscriber::filter::Targets::new().with_target("lamqtt", cli.log);
    let lines = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
    tracing_subscriber::registry().with(lines.with_ansi(std::io::stderr().is_terminal())).with(ours).init();

    let output = Output { json: cli.json };
    let result = match cli.command {
        Command::Serve(command) => command.run().await,
        Command::Publish(command) => command.run(output).await,
        Command::Withdraw(command) => command.run(output).await,
        Command::Watch(command) => command.run(output).await,
        Command::Invite(command) => command.run(output),
        Command::Inspect(command) => command.run(output),
        Command::Demo(command) => command.run(output).await,
        Command::Sim(command) => command.run(output).await,
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is::<output::ReaderGone>() => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {}", output::printable(&format!("{error:#}")));
            ExitCode::FAILURE
        }
    }
}

/// Gives each flag its `LAMQTT_*` variable. Help never shows their values, which may be passwords.
fn with_variables(command: clap::Command) -> clap::Command {
    command.mut_subcommands(with_variables).mut_args(|arg| {
        let Some(flag) = arg.get_long() else { return arg };
        let variable = format!("LAMQTT_{}", flag.to_uppercase().replace('-', "_"));
        let arg = arg.env(variable).hide_env_values(true);
        if arg.get_action().takes_values() {
            arg.allow_negative_numbers(true)
        } else {
            arg.value_parser(clap::builder::BoolishValueParser::new())
        }
    })
}

/// Completes on Ctrl-C or SIGTERM. The signals are caught from the moment of this call.
fn interrupted() -> anyhow::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    let (mut first, mut second) = {
        use tokio::signal::unix::{SignalKind, signal};
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
    };
    #[cfg(windows)]
    let (mut first, mut second) = (tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_close()?);
    Ok(async move {
        tokio::select! {
            _ = first.recv() => {}
            _ = second.recv() => {}
        }
    })
}
