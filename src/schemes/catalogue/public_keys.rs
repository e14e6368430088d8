//! Webhook senders that sign with a private key, and whose schemes are a few facts.
#![cfg_attr(not(feature = "_long-keys"), allow(unused_imports))]

use super::list::catalogue;
use crate::{
    declarative::Definition,
    scheme::{Encoding::Base64, *},
};

catalogue! {
    /// `circle`: `X-Circle-Signature`, base64 ECDSA P-256 of the body.
    ///
    /// The key id is `X-Circle-Key-Id`. Nothing says that the key is yours alone, so check the
    /// event's `subscriptionId`.
    #[cfg(feature = "public-keys")]
    Circle = Definition::new("circle", "{body}")
        .algorithm(Algorithm::EcdsaP256Sha256)
        .signature_header("X-Circle-Signature", Base64)
        .key_id_header("X-Circle-Key-Id")
        .key(
            KeyFormat::PublicKey,
            "the publicKey from Circle's notification API (to sign, a P-256 private key)",
        )
        .handshake(Handshake::Circle);

    /// `github-ecdsa`: `Github-Public-Key-Signature`, base64 ECDSA P-256 of the body, for secret
    /// scanning and Copilot agents.
    ///
    /// The key id is `Github-Public-Key-Identifier`. Copilot puts `X-` before both names. One key
    /// signs for every partner, so check that the tokens or the agent that a request names are
    /// yours.
    #[cfg(feature = "public-keys")]
    GitHubEcdsa = Definition::new("github-ecdsa", "{body}")
        .algorithm(Algorithm::EcdsaP256Sha256)
        .signature_header("Github-Public-Key-Signature", Base64)
        .signature_header("X-GitHub-Public-Key-Signature", Base64)
        .key_id_header("Github-Public-Key-Identifier")
        .or_key_id_header("X-GitHub-Public-Key-Identifier")
        .key(
            KeyFormat::PublicKey,
            "a key from GitHub's list, in PEM (to sign, a P-256 private key)",
        );

    /// `kick`: `Kick-Event-Signature`, base64 RSA SHA-256 of `{id}.{timestamp}.{body}`.
    ///
    /// One key signs for every app, and the headers that name the event's type and subscription
    /// are not signed. Check the broadcaster in the body.
    #[cfg(feature = "_long-keys")]
    Kick = Definition::new("kick", "{nonce}.{timestamp}.{body}")
        .algorithm(Algorithm::RsaPkcs1Sha256)
        .signature_header("Kick-Event-Signature", Base64)
        .timestamp_header("Kick-Event-Message-Timestamp", TimeFormat::Rfc3339)
        .delivery_id_header("Kick-Event-Message-Id")
        .key(
            KeyFormat::PublicKey,
            "Kick's public key, in PEM (to sign, an RSA private key)",
        );

    /// `telnyx`: `Telnyx-Signature-Ed25519`, base64 Ed25519 of `{timestamp}|{body}`.
    #[cfg(feature = "ed25519")]
    Telnyx = Definition::new("telnyx", "{timestamp}|{body}")
        .algorithm(Algorithm::Ed25519)
        .signature_header("Telnyx-Signature-Ed25519", Base64)
        .timestamp_header("Telnyx-Timestamp", TimeFormat::Seconds)
        .key(
            KeyFormat::Base64,
            "the account's public key (to sign, the private seed), as 32 bytes in base64",
        );

    /// `wechat-pay`: `Wechatpay-Signature`, base64 RSA SHA-256 of
    /// `{timestamp}\n{nonce}\n{body}\n`.
    ///
    /// The key id is `Wechatpay-Serial`. The event's `resource` stays encrypted under your APIv3
    /// key, and decrypting it shows that the event is yours.
    #[cfg(feature = "_long-keys")]
    WeChatPay = Definition::new("wechat-pay", "{timestamp}\n{nonce}\n{body}\n")
        .algorithm(Algorithm::RsaPkcs1Sha256)
        .signature_header("Wechatpay-Signature", Base64)
        .timestamp_header("Wechatpay-Timestamp", TimeFormat::Seconds)
        .nonce_header("Wechatpay-Nonce")
        .key_id_header("Wechatpay-Serial")
        .key(
            KeyFormat::PublicKey,
            "the platform certificate or public key, not the APIv3 key (to sign, an RSA private key)",
        );

    /// `wise`: `X-Signature-SHA256`, base64 RSA SHA-256 of the body.
    ///
    /// One key signs for every customer, so check the event's `subscription_id`.
    #[cfg(feature = "_long-keys")]
    Wise = Definition::new("wise", "{body}")
        .algorithm(Algorithm::RsaPkcs1Sha256)
        .signature_header("X-Signature-SHA256", Base64)
        .key(
            KeyFormat::PublicKey,
            "Wise's production or sandbox public key, in PEM (to sign, an RSA private key)",
        );
}
