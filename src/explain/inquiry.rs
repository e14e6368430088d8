//! From a request and its verifiers to an explanation: which scheme, and which findings.

use super::{
    Cause, Explanation, Finding, Hint, clock, hints, rivals,
    search::{Diagnosis, Search, Stage, Suspect},
    trial::{Fit, Trial},
    unproven,
};
use crate::{Error, Registry, Request, Verifier};

pub(super) struct Inquiry<'a> {
    request: &'a Request<'a>,
    registry: &'a Registry,
    search: Search,
}

impl<'a> Inquiry<'a> {
    pub fn new(request: &'a Request<'a>, registry: &'a Registry, body_limit: usize) -> Self {
        Self {
            request,
            registry,
            search: Search::new(body_limit),
        }
    }

    /// There is a trial for each verifier, the closest first, and always at least one.
    pub fn explain(mut self, trials: &[Trial<'_>]) -> Explanation {
        let closest = &trials[0];
        let verdict = closest.verifier.verify(self.request);
        let proven = match verdict {
            Ok(_) => {
                let hints = hints::wrong_length(closest).into_iter().collect();
                return self.explanation(closest, Vec::new(), hints);
            }
            Err(Error::TooLarge { .. }) if trials.len() == 1 => None,
            // If the user did not name one scheme, then `wrong_scheme` makes no sense as a cause.
            Err(_) if trials.len() == 1 => self.under_one_scheme(closest).map(|it| (0, it)),
            Err(_) => self.under_any_scheme(trials),
        };
        if let Some((index, findings)) = proven {
            return self.explanation(&trials[index], findings, Vec::new());
        }
        let hints = match rivals::weaker_one_fits(closest, self.request, self.registry) {
            true => vec![hints::weaker_signature_fits()],
            false => hints::of(closest),
        };
        let finding = unproven::finding(closest, verdict, &hints, self.search.was_cut_short);
        self.explanation(closest, vec![finding], hints)
    }

    fn explanation(
        &self,
        trial: &Trial<'_>,
        findings: Vec<Finding>,
        hints: Vec<Hint>,
    ) -> Explanation {
        let pieces = trial.transcript().map(|transcript| {
            let pieces = transcript.pieces();
            pieces
                .map(|(field, bytes)| (field, trial.redact(bytes)))
                .collect()
        });
        Explanation {
            scheme: trial.verifier.spec().id().into(),
            verdict: trial.verifier.verify(self.request),
            findings,
            hints,
            pieces: pieces.unwrap_or_default(),
        }
    }

    fn under_any_scheme(&mut self, trials: &[Trial<'_>]) -> Option<(usize, Vec<Finding>)> {
        // Schemes that find no signature of their own come last. They are worth trying only if no
        // other can read the request.
        let count = match trials[0].transcript() {
            Ok(_) => {
                trials.partition_point(|it| rivals::finds_signature(it.verifier, self.request))
            }
            Err(_) => trials.len(),
        };
        let (mut index, mut diagnosis) = self.first_explained(&Stage::ALL, &trials[..count])?;
        // Two schemes may differ only in their unit of time, and then the time says which is meant.
        if !has_plausible_time(&diagnosis) {
            let later = self.first_explained(&[Stage::Common], &trials[index + 1..count]);
            if let Some((further, other)) = later.filter(|(_, it)| has_plausible_time(it)) {
                (index, diagnosis) = (index + 1 + further, other);
            }
        }
        Some((index, with_timing(&trials[index], diagnosis)))
    }

    fn first_explained(
        &mut self,
        stages: &[Stage],
        trials: &[Trial<'_>],
    ) -> Option<(usize, Diagnosis)> {
        let mut indexed = trials.iter().enumerate();
        let as_it_is = indexed.find_map(|(index, trial)| Some((index, self.as_it_is(trial)?)));
        as_it_is.or_else(|| {
            let suspects: Vec<_> = trials.iter().cloned().map(Suspect::new).collect();
            self.run(stages, &suspects)
        })
    }

    fn under_one_scheme(&mut self, trial: &Trial<'_>) -> Option<Vec<Finding>> {
        if let Some(diagnosis) = self.as_it_is(trial) {
            let mut findings = with_timing(trial, diagnosis);
            // Two schemes may differ only in their unit of time.
            let is_senders_unit = findings.iter().any(|it| it.cause() == Cause::TimestampUnit)
                && trial.settings.clock.now().is_ok_and(clock::is_plausible);
            if is_senders_unit {
                let others = self.rivals(trial);
                let other = others.iter().find(|it| it.verify(self.request).is_ok());
                findings.extend(other.map(|it| rivals::wrong_scheme(trial, it)));
            }
            return Some(findings);
        }
        let own = [Suspect::new(trial.clone())];
        let own = self.run(&Stage::ALL, &own).map(|(_, diagnosis)| diagnosis);
        let diagnosis = match own {
            Some(own) => self.unless_another_vendors(trial, own),
            None => {
                let others = self.rivals(trial);
                as_another_scheme(trial, &others)
                    .or_else(|| self.as_another_scheme_with_a_mistake(trial, &others))?
            }
        };
        Some(with_timing(trial, diagnosis))
    }

    /// Another vendor's request can pass for this one's under a wrong name or encoding. The other
    /// scheme is then the likelier cause.
    fn unless_another_vendors(&self, trial: &Trial<'_>, own: Diagnosis) -> Diagnosis {
        let first = own.findings[0].cause();
        if !matches!(first, Cause::HeaderName | Cause::SignatureEncoding) {
            return own;
        }
        let mut others = self.rivals(trial);
        others.retain(|other| !rivals::is_downgrade(trial, other));
        let Some(mut other) = as_another_scheme(trial, &others) else {
            return own;
        };
        if own.findings.len() == 1 {
            other.findings.extend(own.findings);
        }
        other
    }

    /// Why a request is refused although its signature fits.
    fn as_it_is(&self, trial: &Trial<'_>) -> Option<Diagnosis> {
        let fit = trial.fit(&mut 0)?;
        let is_misdirected = trial.verifier.verify(self.request).err()? == Error::WrongRecipient;
        let findings = Vec::from_iter(is_misdirected.then(|| {
            Finding::new(
                Cause::WrongRecipient,
                "The vendor signed this request for another recipient than the pinned one.",
                "If the request is yours, correct the recipient. If not, keep refusing it.",
            )
        }));
        (is_misdirected || timing(trial, &fit).is_some()).then_some(Diagnosis { findings, fit })
    }

    fn as_another_scheme_with_a_mistake(
        &mut self,
        trial: &Trial<'_>,
        others: &[Verifier],
    ) -> Option<Diagnosis> {
        let suspects: Vec<_> = others
            .iter()
            .map(|it| Suspect::new(trial.under(it)))
            .collect();
        let (index, diagnosis) = self.run(&[Stage::Common], &suspects)?;
        Some(diagnosis.after(rivals::wrong_scheme(trial, &others[index])))
    }

    fn run(&mut self, stages: &[Stage], suspects: &[Suspect<'_>]) -> Option<(usize, Diagnosis)> {
        stages
            .iter()
            .find_map(|&stage| self.search.run(stage, suspects))
    }

    fn rivals(&self, trial: &Trial<'_>) -> Vec<Verifier> {
        rivals::of(trial, self.request, self.registry)
    }
}

fn as_another_scheme(trial: &Trial<'_>, others: &[Verifier]) -> Option<Diagnosis> {
    others.iter().find_map(|other| {
        let fit = trial.under(other).fit(&mut 0)?;
        let findings = vec![rivals::wrong_scheme(trial, other)];
        Some(Diagnosis { findings, fit })
    })
}

fn has_plausible_time(diagnosis: &Diagnosis) -> bool {
    let window = diagnosis.fit.window;
    window.is_none_or(|it| clock::is_plausible(it.signed_at()))
}

fn timing(trial: &Trial<'_>, fit: &Fit) -> Option<Finding> {
    clock::finding(fit.window?, trial.settings.clock.now().ok()?)
}

fn with_timing(trial: &Trial<'_>, Diagnosis { mut findings, fit }: Diagnosis) -> Vec<Finding> {
    findings.extend(timing(trial, &fit));
    findings
}
