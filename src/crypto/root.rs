//! A root certificate, and the check that a request's certificates lead to it.

use std::time::Duration;

use rustls_pki_types::{CertificateDer, TrustAnchor, UnixTime};
use webpki::{EndEntityCert, ExtendedKeyUsageValidator, KeyPurposeIdIter, VerifiedPath};
use x509_cert::{
    Certificate,
    der::{Decode, asn1::ObjectIdentifier},
};

use super::{
    Algorithm, CERTIFICATE_ALGORITHMS, Chain, ChainMarks, Role, asymmetric::AsymmetricKey,
};

pub(super) struct Root {
    anchor: TrustAnchor<'static>,
    marks: ChainMarks,
}

impl Root {
    pub fn parse(der: &[u8], marks: ChainMarks) -> Result<Self, &'static str> {
        let anchor = webpki::anchor_from_trusted_cert(&der.into())
            .map_err(|_| "is not a root certificate")?
            .to_owned();
        Ok(Self { anchor, marks })
    }

    /// The leaf's key, if this root vouches for it.
    pub fn certified_key(&self, chain: &Chain, algorithm: Algorithm) -> Option<AsymmetricKey> {
        if !has_extension(&chain.leaf, self.marks.leaf)
            || !has_extension(&chain.intermediate, self.marks.intermediate)
        {
            return None;
        }
        // A leaf that the root itself issued would make the marked intermediate a bystander.
        let uses_intermediate = |path: &VerifiedPath<'_>| {
            let found = path.intermediate_certificates().next();
            found.map(drop).ok_or(webpki::Error::UnknownIssuer)
        };
        let der = CertificateDer::from(&chain.leaf[..]);
        let leaf = EndEntityCert::try_from(&der).ok()?;
        leaf.verify_for_usage(
            CERTIFICATE_ALGORITHMS,
            std::slice::from_ref(&self.anchor),
            &[chain.intermediate[..].into()],
            UnixTime::since_unix_epoch(Duration::from_millis(chain.at)),
            AnyUsage,
            None,
            Some(&uses_intermediate),
        )
        .ok()?;
        AsymmetricKey::parse(algorithm, &leaf.subject_public_key_info(), Role::Verify).ok()
    }
}

fn has_extension(der: &[u8], oid: &str) -> bool {
    let (Ok(certificate), Ok(oid)) = (Certificate::from_der(der), ObjectIdentifier::new(oid))
    else {
        return false;
    };
    let extensions = certificate.tbs_certificate().extensions();
    extensions.is_some_and(|all| all.iter().any(|extension| extension.extn_id == oid))
}

/// The marks say what the certificates are for, in place of an extended key usage.
struct AnyUsage;

impl ExtendedKeyUsageValidator for AnyUsage {
    fn validate(&self, _: KeyPurposeIdIter<'_, '_>) -> Result<(), webpki::Error> {
        Ok(())
    }
}
