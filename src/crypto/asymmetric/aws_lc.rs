//! What `aws-lc-rs` does: all verifying, and signing with RSA, P-384 and P-521.

use aws_lc_rs::{
    rand::SystemRandom,
    rsa::RsaParameters,
    signature::{self, EcdsaKeyPair, ParsedPublicKey, RsaKeyPair, VerificationAlgorithm},
};
pub(crate) use webpki::ALL_VERIFICATION_ALGS as CERTIFICATE_ALGORITHMS;

use super::key_rules::{NOT_ON_CURVE, NOT_RSA, NOT_VALID, RSA_BITS};
use crate::crypto::{Algorithm, KeyType};

pub(in crate::crypto) struct PublicKey(ParsedPublicKey);

pub(in crate::crypto) enum PrivateKey {
    Ecdsa(EcdsaKeyPair),
    Rsa(RsaKeyPair, Algorithm),
}

impl PublicKey {
    pub fn parse(algorithm: Algorithm, bytes: &[u8]) -> Result<Self, &'static str> {
        use Algorithm::*;
        let verification: &'static dyn VerificationAlgorithm = match algorithm {
            Ed25519 | Ed25519Sha256 => &signature::ED25519,
            EcdsaP256Sha1 => &signature::ECDSA_P256_SHA1_ASN1,
            EcdsaP256Sha256 => &signature::ECDSA_P256_SHA256_ASN1,
            EcdsaP256Sha256Fixed => &signature::ECDSA_P256_SHA256_FIXED,
            EcdsaP384Sha384Fixed => &signature::ECDSA_P384_SHA384_FIXED,
            EcdsaP521Sha512Fixed => &signature::ECDSA_P521_SHA512_FIXED,
            RsaPkcs1Sha1 => &signature::RSA_PKCS1_2048_8192_SHA1_FOR_LEGACY_USE_ONLY,
            RsaPkcs1Sha256 => &signature::RSA_PKCS1_2048_8192_SHA256,
            RsaPssSha512 => &signature::RSA_PSS_2048_8192_SHA512,
            _ => return Err("is not a public key"),
        };
        // The library would check the size only when it verifies, and then say nothing of why.
        if algorithm.key_type() == KeyType::Rsa
            && !RsaParameters::public_modulus_len(bytes).is_ok_and(|it| RSA_BITS.contains(&it))
        {
            return Err(NOT_RSA);
        }
        let key = ParsedPublicKey::new(verification, bytes);
        key.map(Self).map_err(|_| NOT_VALID)
    }

    pub fn verify(&self, message: &[u8], signature: &[u8]) -> bool {
        self.0.verify_sig(message, signature).is_ok()
    }
}

impl PrivateKey {
    pub fn parse(algorithm: Algorithm, bytes: &[u8]) -> Result<Self, &'static str> {
        let curve = match algorithm {
            Algorithm::EcdsaP384Sha384Fixed => &signature::ECDSA_P384_SHA384_FIXED_SIGNING,
            Algorithm::EcdsaP521Sha512Fixed => &signature::ECDSA_P521_SHA512_FIXED_SIGNING,
            _ => {
                return RsaKeyPair::from_der(bytes)
                    .or_else(|_| RsaKeyPair::from_pkcs8(bytes))
                    .map(|key| Self::Rsa(key, algorithm))
                    .map_err(|_| "is not an RSA private key of 2,048 to 8,192 bits");
            }
        };
        EcdsaKeyPair::from_private_key_der(curve, bytes)
            .map(Self::Ecdsa)
            .map_err(|_| NOT_ON_CURVE)
    }

    pub fn sign(&self, message: &[u8]) -> Option<Vec<u8>> {
        let random = SystemRandom::new();
        let (key, padding) = match self {
            Self::Ecdsa(key) => return Some(key.sign(&random, message).ok()?.as_ref().into()),
            Self::Rsa(key, Algorithm::RsaPkcs1Sha256) => (key, &signature::RSA_PKCS1_SHA256),
            Self::Rsa(key, Algorithm::RsaPssSha512) => (key, &signature::RSA_PSS_SHA512),
            Self::Rsa(..) => return None,
        };
        let mut signature = vec![0; key.public_modulus_len()];
        key.sign(padding, &random, message, &mut signature).ok()?;
        Some(signature)
    }
}
