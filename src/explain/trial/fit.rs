//! Whether the signature fits a trial, and what it costs to find out.

use super::state::Trial;
use crate::{
    crypto::{Key, Sink},
    scheme::{Algorithm, Claim, Piece, View},
    verifier::Window,
};

/// What the steps of a trial cost, in the time that it takes to hash a byte.
const STEP_COST: usize = 4_000;
const PUBLIC_KEY_COST: usize = 75_000;
/// For each byte of a body that the scheme parses. A form is decoded once for each field read.
const JSON_COST: usize = 12;
const FORM_COST: usize = 48;

/// The time of a claim whose signature fits.
pub(in crate::explain) struct Fit {
    pub window: Option<Window>,
}

impl Trial<'_> {
    /// Checks the signature but not the time, and adds the work to `spent`.
    pub fn fit(&self, spent: &mut usize) -> Option<Fit> {
        let keys = self.keys();
        add(spent, STEP_COST, 1 + self.secrets.len());
        if self.parses_body() {
            let is_json = self.body.starts_with(b"{");
            add(
                spent,
                if is_json { JSON_COST } else { FORM_COST },
                self.body.len(),
            );
        }
        if keys.is_empty() {
            return None;
        }
        self.with_view(|view| {
            let mut claim = Claim::new();
            loop {
                let is_read = self.verifier.scheme().fill_claim(view, &mut claim).is_ok();
                if is_read && self.claim_fits(view, &claim, &keys, spent) {
                    return Some(Fit {
                        window: self.verifier.window(&claim),
                    });
                }
                if !claim.start_next() {
                    return None;
                }
            }
        })
    }

    fn claim_fits(
        &self,
        view: &View<'_>,
        claim: &Claim<'_>,
        keys: &[Key],
        spent: &mut usize,
    ) -> bool {
        let mut parts = claim.signed_parts();
        let fits = |part| self.part_fits(view, claim, part, keys, spent);
        if claim.any_part_suffices {
            parts.any(fits)
        } else {
            parts.all(fits)
        }
    }

    fn part_fits(
        &self,
        view: &View<'_>,
        claim: &Claim<'_>,
        part: usize,
        keys: &[Key],
        spent: &mut usize,
    ) -> bool {
        // With several parts, the sender may have got only one wrong. So each subset of the edits
        // is tried, with a bit for each edit.
        let all_edits = (1 << self.piece_edits.len()) - 1;
        let fewest_edits = if claim.signed_parts().count() > 1 {
            0
        } else {
            all_edits
        };
        claim.forms_of(part).any(|form| {
            (fewest_edits..=all_edits).any(|chosen: usize| {
                add(
                    spent,
                    1,
                    STEP_COST + self.body.len() + self.head.url.len() * 16,
                );
                let recorded = self
                    .verifier
                    .scheme()
                    .record_message(view, claim, part, form);
                let Some(mut transcript) = recorded.ok().filter(|transcript| transcript.fits_body)
                else {
                    return false;
                };
                let edits = self
                    .piece_edits
                    .iter()
                    .enumerate()
                    .filter(|(index, _)| chosen >> index & 1 == 1);
                edits.for_each(|(_, edit)| edit(&mut transcript.pieces));
                keys.iter().any(|key| {
                    let mut sink = key.start(claim.derivation.as_deref());
                    for bytes in transcript.pieces.iter().map(Piece::bytes) {
                        add(spent, hash_cost(key.algorithm), bytes.len());
                        sink.write(&bytes);
                    }
                    match key.algorithm.is_public_key() {
                        true => add(spent, PUBLIC_KEY_COST, 1),
                        false => add(spent, STEP_COST, 1),
                    }
                    let signatures = claim.signatures_for(part, key.algorithm);
                    key.find_match(&mut sink, signatures, claim.chain.as_deref())
                        .is_some()
                })
            })
        })
    }
}

/// WebAssembly's `usize` has 32 bits, so the sum saturates.
fn add(spent: &mut usize, cost: usize, count: usize) {
    *spent = spent.saturating_add(cost.saturating_mul(count));
}

/// Processors have instructions for SHA-1 and SHA-256, but seldom for the longer hashes.
fn hash_cost(algorithm: Algorithm) -> usize {
    match algorithm {
        Algorithm::HmacSha384 | Algorithm::HmacSha512 => 3,
        _ => 1,
    }
}
