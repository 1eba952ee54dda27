//! `lamqtt`: the backend, a source, a client, and the simulator, on the command line.

mod aggregate;
mod bench;
mod bridge;
mod cells;
mod certificate;
mod connection;
mod data;
mod demo;
mod districts;
mod doctor;
mod feed;
mod feed_export;
mod feed_options;
mod feed_serve;
mod gateway;
mod inspect;
mod invite;
mod manual;
mod output;
mod poster;
mod privacy;
mod publish;
mod serve;
mod settings;
mod sim;
mod tokens;
mod users;
mod values;
mod watch;
mod web;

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
    /// Log as lines of text, or as one JSON object a line
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text", value_parser = ["text", "json"], display_order = 902)]
    log_format: String,
}

const EXAMPLES: &str = "Examples:
  lamqtt serve
  lamqtt watch --mc anna --topic parking --at 44.4938,11.3430
  lamqtt publish --topic parking --content '12 spaces free' --circle 44.4945,11.3435,300";

#[derive(Subcommand)]
enum Command {
    /// Run the backend, on an embedded broker or on yours
    Serve(Box<serve::Serve>),
    /// Publish a notice for a region
    Publish(publish::Publish),
    /// Remove a notice
    Withdraw(publish::Withdraw),
    /// Be a phone with a mock GPS, and print the notices that apply
    Watch(watch::Watch),
    /// Print the MQTT filters with which any client can listen to a place
    Cells(cells::Cells),
    /// Give existing sensor topics a region, without changing the sensors
    Bridge(bridge::Bridge),
    /// Publish official warnings from CAP, Atom, RSS and GeoJSON feeds
    Feed(Box<feed::Feed>),
    /// Write the live notices as CAP files with an Atom index
    Cap(feed_export::Cap),
    /// Run a router that shares sensor data with other owners as anonymous aggregates
    Aggregate(aggregate::Aggregate),
    /// Give any broker the packets of GLP, MQTT-G and SLIMS, as a proxy in front of it
    Gateway(gateway::Gateway),
    /// Add, list and remove the embedded broker's logins
    #[command(subcommand)]
    User(users::User),
    /// Add, list and revoke sources' tokens for the HTTP API
    #[command(subcommand)]
    Token(tokens::Token),
    /// Print the access rules as an ACL file for Mosquitto
    Acl(users::Acl),
    /// Check a broker, a login and the backend from end to end
    Doctor(doctor::Doctor),
    /// Copy the data folder, with its subscriptions and logins
    Backup(data::Backup),
    /// Print the stored notices as GeoJSON
    Export(data::Export),
    /// Add the notices in a GeoJSON file to the store
    Import(data::Import),
    /// Print the link and QR code with which Nearcast joins this deployment
    Invite(invite::Invite),
    /// Show how a region or track file is understood
    Inspect(inspect::Inspect),
    /// Run a broker, the backend and sensors in Bologna, and walk past them
    Demo(demo::Demo),
    /// Simulate clients and sources, attack their privacy, or redo the paper
    Sim(Box<sim::Sim>),
    /// Measure the backend beside Mosquitto and Tile38
    Bench(bench::Bench),
    /// Print the completions for a shell
    Completions(manual::Completions),
    /// Write the man pages
    Man(manual::Man),
}

fn main() -> ExitCode {
    let cli = Cli::from_arg_matches(&definition().get_matches()).unwrap_or_else(|error| error.exit());
    // Only our own crates may log: libraries print payloads and passwords at their lower levels.
    let ours = tracing_subscriber::filter::Targets::new().with_target("lamqtt", cli.log);
    let lines = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
    let is_json = cli.log_format == "json";
    let lines = match is_json {
        true => lines.json().flatten_event(true).boxed(),
        false => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
    };
    tracing_subscriber::registry().with(lines).with(ours).init();

    let runtime = match &cli.command {
        Command::Serve(_) => lamqtt_backend::runtime(),
        Command::Gateway(command) => command.runtime(),
        _ => tokio::runtime::Runtime::new(),
    };
    let result = runtime.map_err(Into::into).and_then(|runtime| {
        let result = runtime.block_on(cli.command.run(Output { json: cli.json }));
        runtime.shutdown_background();
        result
    });
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is::<output::ReaderGone>() => ExitCode::SUCCESS,
        Err(error) => {
            match is_json {
                true => eprintln!("{}", serde_json::json!({ "level": "ERROR", "message": format!("{error:#}") })),
                false => eprintln!("error: {}", output::printable(&format!("{error:#}"))),
            }
            ExitCode::FAILURE
        }
    }
}

impl Command {
    async fn run(self, output: Output) -> anyhow::Result<()> {
        match self {
            Self::Serve(command) => command.run().await,
            Self::Publish(command) => command.run(output).await,
            Self::Withdraw(command) => command.run(output).await,
            Self::Cells(command) => command.run(output),
            Self::Watch(command) => command.run(output).await,
            Self::Bridge(command) => command.run().await,
            Self::Feed(command) => command.run(output).await,
            Self::Cap(command) => command.run(output),
            Self::Aggregate(command) => command.run(output).await,
            Self::Gateway(command) => command.run().await,
            Self::User(command) => command.run(output),
            Self::Token(command) => command.run(output),
            Self::Acl(command) => command.run(output),
            Self::Doctor(command) => command.run(output).await,
            Self::Backup(command) => command.run(output),
            Self::Export(command) => command.run(),
            Self::Import(command) => command.run(output).await,
            Self::Invite(command) => command.run(output),
            Self::Inspect(command) => command.run(output),
            Self::Demo(command) => command.run(output).await,
            Self::Sim(command) => command.run(output).await,
            Self::Bench(command) => command.run(output),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
    }
}

fn definition() -> clap::Command {
    with_variables(Cli::command())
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
    let mut first = tokio::signal::windows::ctrl_c()?;
    let mut second = tokio::signal::windows::ctrl_close()?;
    Ok(async move {
        tokio::select! {
            _ = first.recv() => {}
            _ = second.recv() => {}
        }
    })
}
