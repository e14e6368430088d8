//! The three headers: each is JSON in standard base64.

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, STANDARD_NO_PAD},
};
use serde::{Deserialize, Deserializer, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use super::Amount;

pub(super) const VERSION: u64 = 2;
pub(super) const EXACT: &str = "exact";
pub(super) const MAX_HEADER_LENGTH: usize = 16 << 10;

/// One way to pay for a resource.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Requirement {
    /// The payment scheme: `exact`.
    pub scheme: String,
    /// The network, such as [`STACKS_MAINNET`](super::STACKS_MAINNET).
    pub network: String,
    /// The price.
    pub amount: Amount,
    /// The asset, such as `STX`.
    pub asset: String,
    /// The recipient's address.
    pub pay_to: String,
    /// How long the payer has to pay.
    pub max_timeout_seconds: u64,
    /// Whatever else the scheme needs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extra: Option<Value>,
}

impl Requirement {
    /// Exactly this amount of an asset, paid within 60 seconds.
    pub fn exact(
        network: impl Into<String>,
        amount: Amount,
        asset: impl Into<String>,
        pay_to: impl Into<String>,
    ) -> Self {
        let (network, asset, pay_to) = (network.into(), asset.into(), pay_to.into());
        Self {
            scheme: EXACT.into(),
            network,
            amount,
            asset,
            pay_to,
            max_timeout_seconds: 60,
            extra: None,
        }
    }

    pub(super) fn has_same_terms(&self, other: &Self) -> bool {
        (
            &self.scheme,
            &self.network,
            self.amount,
            &self.asset,
            &self.pay_to,
        ) == (
            &other.scheme,
            &other.network,
            other.amount,
            &other.asset,
            &other.pay_to,
        )
    }
}

/// What is being paid for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Resource {
    /// Where it is.
    pub url: String,
    /// What it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// Its media type.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mime_type: Option<String>,
}

impl Resource {
    /// A resource with no description or media type.
    pub fn new(url: impl Into<String>) -> Self {
        Self {
            url: url.into(),
            description: None,
            mime_type: None,
        }
    }
}

/// `payment-required`: the server's challenge.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct PaymentRequired {
    x402_version: u64,
    /// Why an earlier payment was not taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// What is for sale.
    pub resource: Resource,
    /// The offers, any one of which buys it.
    pub accepts: Vec<Requirement>,
    /// Protocol extensions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extensions: Option<Value>,
}

impl PaymentRequired {
    /// A challenge with these offers.
    pub fn new(resource: Resource, accepts: Vec<Requirement>) -> Self {
        Self {
            x402_version: VERSION,
            error: None,
            resource,
            accepts,
            extensions: None,
        }
    }
}

/// `payment-signature`: the client's payment.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct PaymentPayload {
    x402_version: u64,
    /// What the client means to buy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resource: Option<Resource>,
    /// The offer that it takes.
    pub accepted: Requirement,
    /// The proof of payment. On Stacks it holds a hex `transaction`.
    pub payload: Map<String, Value>,
    /// Protocol extensions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extensions: Option<Value>,
}

impl PaymentPayload {
    /// A payment that takes this offer.
    pub fn new(accepted: Requirement, payload: Map<String, Value>) -> Self {
        Self {
            x402_version: VERSION,
            resource: None,
            accepted,
            payload,
            extensions: None,
        }
    }
}

/// `payment-response`: the outcome of settling a payment.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Settlement {
    /// Whether the money moved.
    pub success: bool,
    /// If not, why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_reason: Option<String>,
    /// Who paid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payer: Option<String>,
    /// The transaction's id, or nothing.
    #[serde(default)]
    pub transaction: String,
    /// The network, or nothing.
    #[serde(default)]
    pub network: String,
    /// How much was settled, if the facilitator says.
    #[serde(
        default,
        deserialize_with = "amount_if_readable",
        skip_serializing_if = "Option::is_none"
    )]
    pub amount: Option<Amount>,
    /// Protocol extensions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extensions: Option<Value>,
}

/// The money has moved by now, so an odd amount must not make the whole receipt unreadable.
pub(super) fn amount_if_readable<'de, D: Deserializer<'de>>(
    field: D,
) -> Result<Option<Amount>, D::Error> {
    let value = Value::deserialize(field)?;
    Ok(value
        .as_u64()
        .map(|units| Amount::new(units.into()))
        .or_else(|| Amount::deserialize(value).ok()))
}

impl Settlement {
    /// A payment that went through.
    pub fn settled(transaction: impl Into<String>, network: impl Into<String>) -> Self {
        Self {
            success: true,
            error_reason: None,
            payer: None,
            transaction: transaction.into(),
            network: network.into(),
            amount: None,
            extensions: None,
        }
    }

    /// A payment that did not.
    pub fn declined(reason: impl Into<String>) -> Self {
        Self {
            success: false,
            error_reason: Some(reason.into()),
            ..Self::settled("", "")
        }
    }
}

/// Why an x402 header cannot be read. It quotes none of the header.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HeaderError {
    /// It is over 16 KiB.
    #[error("the header is over the limit of {MAX_HEADER_LENGTH} bytes")]
    TooLarge,
    /// It is not JSON in base64.
    #[error("the header is not JSON in base64")]
    Encoding,
    /// It is for another version of x402.
    #[error("x402Version is not {VERSION}")]
    Version,
    /// A field is missing or has the wrong type.
    #[error("a field is missing or has the wrong type")]
    Shape,
}

macro_rules! header {
    ($type:ty, $name:literal, versioned: $is_versioned:literal) => {
        impl $type {
            /// The header's name.
            pub const HEADER: &str = $name;

            /// Reads the header's value, of at most 16 KiB.
            pub fn from_header(value: &[u8]) -> Result<Self, HeaderError> {
                decode(value, $is_versioned)
            }

            /// Writes the header's value.
            pub fn to_header(&self) -> String {
                encode(self)
            }
        }
    };
}

header!(PaymentRequired, "payment-required", versioned: true);
header!(PaymentPayload, "payment-signature", versioned: true);
header!(Settlement, "payment-response", versioned: false);

fn decode<T: DeserializeOwned>(value: &[u8], is_versioned: bool) -> Result<T, HeaderError> {
    let fields = decode_object(value)?;
    if is_versioned {
        check_version(&fields)?;
    }
    T::deserialize(Value::Object(fields)).map_err(|_| HeaderError::Shape)
}

pub(super) fn decode_object(value: &[u8]) -> Result<Map<String, Value>, HeaderError> {
    if value.len() > MAX_HEADER_LENGTH {
        return Err(HeaderError::TooLarge);
    }
    let text = value.trim_ascii();
    let json = STANDARD
        .decode(text)
        .or_else(|_| STANDARD_NO_PAD.decode(text))
        .map_err(|_| HeaderError::Encoding)?;
    serde_json::from_slice(&json).map_err(|_| HeaderError::Encoding)
}

pub(super) fn check_version(fields: &Map<String, Value>) -> Result<(), HeaderError> {
    match fields.get("x402Version").and_then(Value::as_u64) {
        Some(VERSION) => Ok(()),
        _ => Err(HeaderError::Version),
    }
}

pub(super) fn encode(value: &impl Serialize) -> String {
    STANDARD.encode(to_json(value))
}

/// These types have only string keys, so writing them cannot fail.
pub(super) fn to_json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).unwrap_or_default()
}
