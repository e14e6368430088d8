//! The `countersign` command.

mod canonical;
mod client;
mod completions;
mod conform;
mod content_type;
mod definitions;
mod event;
mod examples;
mod explain;
mod fetch;
mod keys;
mod manifest;
mod outcome;
mod output;
mod probe;
mod schemes;
mod secret;
mod send;
mod serve;
mod sign;
mod signals;
mod source;
mod sql;
mod vectors;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// With link-time optimisation, this takes about 8% off what `serve` spends on a request.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Verify and sign HTTP requests, and learn why a signature failed.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 accepted, 1 rejected, 2 wrong use, unreadable input or a bad key."
)]
enum Command {
    /// Check a request's signature
    #[command(after_help = examples::VERIFY)]
    Verify(verify::Args),
    /// Say why a request's signature fails
    #[command(after_help = examples::EXPLAIN)]
    Explain(explain::Args),
    /// Sign a request, and print it
    #[command(after_help = examples::SIGN)]
    Sign(sign::Args),
    /// Send a signed event to your app, and show the answer
    #[command(after_help = examples::SEND)]
    Send(send::Args),
    /// Print a new secret, in a scheme's own format
    #[command(after_help = examples::SECRET)]
    Secret(secret::Args),
    /// Print the exact bytes that a request's signature is over
    #[command(after_help = examples::CANONICAL)]
    Canonical(canonical::Args),
    /// List the schemes, or describe one
    #[command(after_help = examples::SCHEMES)]
    Schemes(schemes::Args),
    /// Run files of test vectors
    #[command(after_help = examples::VECTORS)]
    Vectors(vectors::Args),
    /// Test a running app, or a verifier or signer in any language
    #[command(after_help = examples::CONFORM)]
    Conform(conform::Args),
    /// Verify requests on a socket, and answer or forward them
    #[command(after_help = examples::SERVE)]
    Serve(Box<serve::Args>),
    /// Put the requests that serve kept through their routes again
    #[command(after_help = examples::REDELIVER)]
    Redeliver(serve::redeliver::Args),
    /// Print the SQL that makes a replay store's table, for your own migrations
    #[command(after_help = examples::SQL)]
    Sql(sql::Args),
    /// Check a running endpoint quickly, with one good request and a few bad ones
    #[command(after_help = examples::PROBE)]
    Probe(probe::Args),
    /// Print a script that completes commands, flags and scheme ids in a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions(completions::Args),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Verify(args) => verify::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Sign(args) => sign::run(args),
        Command::Send(args) => send::run(args),
        Command::Secret(args) => secret::run(args),
        Command::Canonical(args) => canonical::run(args),
        Command::Schemes(args) => schemes::run(&args),
        Command::Vectors(args) => vectors::run(&args),
        Command::Conform(args) => conform::run(args),
        Command::Serve(args) => serve::run(*args),
        Command::Redeliver(args) => serve::redeliver::run(&args),
        Command::Sql(args) => sql::run(&args),
        Command::Probe(args) => probe::run(args),
        Command::Completions(args) => completions::run(&args, Command::command()),
    };
    let status = match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            output::log_fatal(&outcome::worded(&error, outcome::flag));
            ExitCode::from(2)
        }
    };
    serve::finish_log();
    status
}
