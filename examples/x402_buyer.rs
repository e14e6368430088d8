//! Fetches a URL, and pays for it if it asks.
//!
//! Usage: `x402_buyer URL COMMAND...`, with `MAX_STX` set to the most to pay. `NETWORK` is the
//! Stacks testnet unless it is set. To pay in another asset, set `ASSET`, and `MAX_UNITS` to the
//! most to pay in its smallest unit.
//!
//! COMMAND is the wallet. It gets the offer as JSON in its last argument, and prints the signed
//! payload, such as `{"transaction":"8080..."}`.

use std::{
    env,
    error::Error,
    process::{Command, ExitCode, Stdio},
    time::Duration,
};

use countersign::x402::{
    Allowance, Amount, Buyer, Order, Purchase, STACKS_TESTNET, Unpaid, Wallet,
};
use reqwest::redirect::Policy;
use reqwest_middleware::ClientBuilder;
use reqwest_retry::{RetryTransientMiddleware, policies::ExponentialBackoff};
use serde_json::{Map, Value};

type AnyError = Box<dyn Error + Send + Sync>;

struct CommandWallet {
    program: String,
    arguments: Vec<String>,
}

impl Wallet for CommandWallet {
    async fn sign(&self, order: &Order) -> Result<Map<String, Value>, AnyError> {
        let mut command = Command::new(&self.program);
        command
            .args(&self.arguments)
            .arg(serde_json::to_string(&order.offer)?)
            .stderr(Stdio::inherit());
        let output = tokio::task::spawn_blocking(move || command.output()).await??;
        if !output.status.success() {
            return Err(format!("{} ended with {}", self.program, output.status).into());
        }
        // serde_json's own error could quote the payment.
        serde_json::from_slice(&output.stdout)
            .map_err(|_| format!("{} did not print a JSON object", self.program).into())
    }
}

#[tokio::main]
async fn main() -> Result<ExitCode, AnyError> {
    let mut words = env::args().skip(1);
    let (url, program) = (words.next().zip(words.next())).ok_or("give a URL and a command")?;
    let wallet = CommandWallet {
        program,
        arguments: words.collect(),
    };
    let network = env::var("NETWORK").unwrap_or(STACKS_TESTNET.into());
    let setting = |name| env::var(name).map_err(|_| format!("set {name}"));
    let (asset, max_price) = match env::var("ASSET") {
        Ok(asset) => (asset, Amount::new(setting("MAX_UNITS")?.parse()?)),
        Err(_) => ("STX".into(), Amount::from_stx(&setting("MAX_STX")?)?),
    };

    // A payment that is still pending gets a 502. Each retry presents that same payment.
    let retries = ExponentialBackoff::builder()
        .retry_bounds(Duration::from_millis(250), Duration::from_secs(2))
        .build_with_max_retries(3);
    let client = reqwest::Client::builder().redirect(Policy::none());
    let client = ClientBuilder::new(client.build()?)
        .with(RetryTransientMiddleware::new_with_policy(retries))
        .with(Buyer::new(
            wallet,
            Allowance::new(network, asset, max_price),
        ))
        .build();
    let response = client.get(url).send().await?;

    if let Some(purchase) = Purchase::of(&response) {
        eprintln!(
            "sent {} of the asset's smallest unit",
            purchase.offer.amount
        );
        eprintln!("receipt: {}", serde_json::to_string(&purchase.receipt)?);
    }
    if let Some(reason) = Unpaid::of(&response) {
        eprintln!("402: {reason}");
    }
    let is_served = response.status().is_success();
    println!("{}", response.text().await?);
    Ok(ExitCode::from(u8::from(!is_served)))
}
