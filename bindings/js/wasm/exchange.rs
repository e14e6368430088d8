//! One request's way through a guard.

use std::{
    cell::RefCell,
    collections::BTreeMap,
    net::IpAddr,
    pin::Pin,
    task::{Context, Poll, Waker},
};

use bytes::Bytes;
use countersign::{
    _host::{Ask, Piece},
    _package::{Exchange, Head, Outcome},
    adapters::{Credential, Tenant},
    scheme::Recipient,
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

use crate::{
    host::JavaScript,
    objects::{self, GUARDS, Key, secrets},
    signatures::{Verdict, latin_1},
    wire::{Fault, Parts, Reply, serve},
};

thread_local! {
    static EXCHANGES: RefCell<BTreeMap<u64, Open>> = RefCell::default();
    static AWAITED_KEYS: RefCell<BTreeMap<u64, AwaitedKey>> = RefCell::default();
}

type AwaitedKey = Pin<Box<dyn Future<Output = String>>>;

struct Open {
    exchange: Exchange,
    /// Those that JavaScript is working on, by number.
    asks: BTreeMap<u32, Ask>,
    asks_made: u32,
}

fn open(guard: f64, head: impl FnOnce() -> Result<(Head, Vec<u8>), Fault>) -> Result<Reply, Fault> {
    objects::with(&GUARDS, guard, |protection| {
        let (head, body) = head()?;
        let exchange = Exchange::new::<JavaScript>(protection.guard.clone(), head);
        let (number, asks) = (exchange.number(), BTreeMap::new());
        let open = Open {
            exchange,
            asks,
            asks_made: 0,
        };
        EXCHANGES.with_borrow_mut(|all| all.insert(number, open));
        Reply::with_bytes(&number, &body)
    })
}

/// The parts are the method, the target, a caveat, the fix for a body that was read, and the headers.
/// The reply is the exchange's number.
#[unsafe(no_mangle)]
extern "C" fn begin(guard: f64) -> *const u8 {
    serve(|mut parts| {
        open(guard, || {
            let head = Head {
                method: parts.text().unwrap_or_default().into(),
                target: parts.text().unwrap_or_default().into(),
                caveat: parts.text().map(String::from),
                if_body_was_read: parts.text().unwrap_or_default().to_owned().into(),
                headers: parts.owned_headers(),
            };
            Ok((head, Vec::new()))
        })
    })
}

/// As `begin`, from an event's JSON. The reply's bytes are the body.
#[unsafe(no_mangle)]
extern "C" fn begin_on_lambda(guard: f64) -> *const u8 {
    serve(|mut parts| {
        let event = parts.text().unwrap_or_default();
        open(guard, || {
            Head::of_lambda_event(event).map_err(|error| Fault(error.to_string()))
        })
    })
}

fn with_open(number: f64, work: impl FnOnce(&mut Open)) {
    EXCHANGES.with_borrow_mut(|all| all.get_mut(&(number as u64)).map(work));
}

/// The reply's bytes are the body of any response. An exchange that has nothing left to do is dropped.
#[unsafe(no_mangle)]
extern "C" fn step(number: f64) -> *const u8 {
    serve(|_| {
        let open = EXCHANGES.with_borrow_mut(|all| all.remove(&(number as u64)));
        let mut open = open.ok_or_else(Fault::of_package)?;
        let step = open.exchange.step();
        let mut asks = Vec::new();
        for ask in step.asks.into_iter().filter(Ask::is_wanted) {
            open.asks_made += 1;
            asks.push(json!([open.asks_made, ask.kind(), arguments(&ask)]));
            open.asks.insert(open.asks_made, ask);
        }
        open.asks.retain(|_, ask| ask.is_wanted());
        let wanted = Vec::from_iter(open.asks.keys().copied());
        if !step.is_over || step.pause.is_some() {
            EXCHANGES.with_borrow_mut(|all| all.insert(number as u64, open));
        }

        let (outcome, body) = match &step.outcome {
            None => (Value::Null, &[][..]),
            Some(Outcome::Handle { verified, .. }) => (
                json!({"verdict": verified.as_ref().map(Verdict::from)}),
                &[][..],
            ),
            Some(Outcome::Respond(response)) => {
                let headers = response.headers().iter();
                let headers = headers.map(|(name, it)| (name.as_str(), latin_1(it.as_bytes())));
                let (status, headers) = (response.status().as_u16(), Vec::from_iter(headers));
                (
                    json!({"status": status, "headers": headers}),
                    &response.body()[..],
                )
            }
        };
        let json = json!({
            "asks": asks,
            "wanted": wanted,
            "outcome": outcome,
            "isOver": step.is_over,
            "pause": step.pause.map(|it| it.as_millis() as u64),
            "woken": step.woken,
            "log": Vec::from_iter(step.log.iter().map(|it| (it.level, &it.text))),
        });
        Reply::with_bytes(&json, body)
    })
}

#[unsafe(no_mangle)]
extern "C" fn end(number: f64, status: u16) {
    with_open(number, |open| open.exchange.end(status));
}

fn arguments(ask: &Ask) -> Value {
    match ask {
        Ask::Keys(key_id, _) => json!(key_id),
        Ask::Key(text, _) | Ask::Resolve(text, _) => json!(text),
        Ask::Redis(command, _) => json!(command),
        Ask::Sql(it, _) => json!({"text": it.text, "values": it.arguments}),
        Ask::Fetch(get, _) => json!({
            "url": get.url.to_string(),
            "headers": get.headers.each_ref().map(|(name, value)| (name.as_str(), value)),
            "addresses": get.addresses,
            "enoughBytes": get.enough_bytes,
        }),
        Ask::Chunk(_) | Ask::Tenant(..) | Ask::Compute(_) => Value::Null,
    }
}

/// The parts are why the work failed, or else its result as JSON and any bytes.
#[unsafe(no_mangle)]
extern "C" fn answer(number: f64, ask: u32) -> *const u8 {
    serve(|parts| {
        let mut taken = None;
        with_open(number, |open| taken = open.asks.remove(&ask));
        match taken {
            Some(Ask::Chunk(reply)) => reply.send(read(parts, piece)),
            Some(Ask::Keys(_, reply)) => reply.send(read(parts, credential)),
            Some(Ask::Tenant(_, reply)) => reply.send(read(parts, tenant)),
            Some(Ask::Key(_, reply)) => {
                reply.send(read(parts, |key: Option<Key>, _| Ok(key.map(Into::into))));
            }
            Some(Ask::Resolve(_, reply)) => reply.send(read(parts, addresses)),
            Some(Ask::Fetch(_, reply)) => reply.send(read(parts, response)),
            Some(Ask::Redis(_, reply) | Ask::Sql(_, reply)) => {
                reply.send(read(parts, |text, _| Ok(text)));
            }
            Some(Ask::Compute(job)) => job(),
            None => {}
        }
        Reply::of(&())
    })
}

fn read<Json: DeserializeOwned, T>(
    mut parts: Parts<'_>,
    convert: impl FnOnce(Json, &[u8]) -> Result<T, String>,
) -> Result<T, String> {
    if let Some(why) = parts.text() {
        return Err(why.into());
    }
    let json = parts.json().map_err(|_| "its result has the wrong type")?;
    convert(json, parts.next().unwrap_or_default())
}

fn piece(is_last: Option<bool>, bytes: &[u8]) -> Result<Piece, String> {
    Ok(match is_last {
        Some(true) => Piece::Last(Bytes::copy_from_slice(bytes)),
        Some(false) => Piece::More(Bytes::copy_from_slice(bytes)),
        None => Piece::Taken,
    })
}

/// What a look-up of either kind found.
#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
struct Found {
    name: Option<String>,
    secrets: Option<Vec<Key>>,
    retired_secrets: Vec<Key>,
    signing_off: bool,
    recipient: Option<String>,
    environment: Option<String>,
    app_id: Option<String>,
    service_account: Option<String>,
}

fn credential(found: Option<Found>, _: &[u8]) -> Result<Credential, String> {
    match found {
        None => Ok(Credential::Unknown),
        Some(found) if found.signing_off => Ok(Credential::SigningOff),
        Some(found) => {
            let keys = found.secrets.ok_or("its result has no secret")?;
            Ok(Credential::rotated(keys, found.retired_secrets))
        }
    }
}

fn tenant(found: Option<Found>, _: &[u8]) -> Result<Option<Tenant>, String> {
    let Some(found) = found else { return Ok(None) };
    let name = found.name.ok_or("the tenant has no name")?;
    let recipient = found.recipient.map(|id| {
        let mut recipient = Recipient::new(id);
        (recipient.environment, recipient.app_id) = (found.environment, found.app_id);
        recipient.service_account = found.service_account;
        recipient
    });
    let tenant = countersign::_package::tenant(name, found.secrets.map(secrets), recipient)?;
    Ok(Some(tenant.with_retired_keys(found.retired_secrets)))
}

/// An address with a zone, such as `fe80::1%eth0`, is not public.
fn addresses(texts: Vec<String>, _: &[u8]) -> Result<Vec<IpAddr>, String> {
    Ok(texts.iter().filter_map(|it| it.parse().ok()).collect())
}

fn response(
    (status, headers): (u16, Vec<(String, String)>),
    body: &[u8],
) -> Result<http::Response<Bytes>, String> {
    let mut response = http::Response::builder().status(status);
    for (name, value) in headers {
        response = response.header(name, value);
    }
    (response.body(Bytes::copy_from_slice(body))).map_err(|error| error.to_string())
}

/// The one part is the path. JavaScript chooses the number that the wait goes by.
#[unsafe(no_mangle)]
extern "C" fn expect_key(guard: f64, wait: f64) -> *const u8 {
    serve(|mut parts| {
        objects::with(&GUARDS, guard, |protection| {
            let key = protection
                .guard
                ._expect_key(parts.text().unwrap_or_default());
            let key = Box::pin(key.map_err(|error| Fault(error.to_string()))?);
            AWAITED_KEYS.with_borrow_mut(|all| all.insert(wait as u64, key));
            Reply::of(&true)
        })
    })
}

/// The reply is the key, or null. The wait ends with the key, or if it `is_last`.
#[unsafe(no_mangle)]
extern "C" fn take_key(wait: f64, is_last: bool) -> *const u8 {
    serve(|_| {
        let Some(mut key) = AWAITED_KEYS.with_borrow_mut(|all| all.remove(&(wait as u64))) else {
            return Reply::of(&());
        };
        if let Poll::Ready(key) = key.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return Reply::of(&key);
        }
        if !is_last {
            AWAITED_KEYS.with_borrow_mut(|all| all.insert(wait as u64, key));
        }
        Reply::of(&())
    })
}
