//! Which schemes each request target fuzzes.

use std::sync::LazyLock;

use countersign::{Registry, conformance::Properties};

use crate::{input::Input, subject::Subject};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Target {
    Core,
    Hmac,
    PublicKey,
    Rfc9421,
    SigV4,
}

static SUBJECTS: LazyLock<[Vec<Subject>; Target::ALL.len()]> = LazyLock::new(|| {
    let mut by_target = Target::ALL.map(|_| Vec::new());
    for (_, scheme) in Registry::builtin().iter() {
        let subject = Subject::new(scheme);
        by_target[Target::of(&subject) as usize].push(subject);
    }
    by_target
});

impl Target {
    pub const ALL: [Self; 5] = [
        Self::Core,
        Self::Hmac,
        Self::PublicKey,
        Self::Rfc9421,
        Self::SigV4,
    ];

    fn of(subject: &Subject) -> Self {
        match subject.id.as_str() {
            "aws-sigv4" | "aws-sigv4-query" => Self::SigV4,
            "rfc9421" => Self::Rfc9421,
            "data-contract" | "shadowfeed" => Self::Core,
            id if id.starts_with("sheen") || id.starts_with("starship") => Self::Core,
            _ if subject.has_public_key => Self::PublicKey,
            _ => Self::Hmac,
        }
    }

    /// The name of its binary and its corpus.
    pub fn name(self) -> &'static str {
        match self {
            Self::Core => "core_schemes",
            Self::Hmac => "hmac",
            Self::PublicKey => "public_key",
            Self::Rfc9421 => "rfc9421",
            Self::SigV4 => "sigv4",
        }
    }

    pub fn subjects(self) -> &'static [Subject] {
        &SUBJECTS[self as usize]
    }

    pub fn subject(self, input: &Input) -> &'static Subject {
        let subjects = self.subjects();
        &subjects[usize::from(input.scheme) % subjects.len()]
    }

    pub fn run(self, data: &[u8]) {
        let input = Input::from_bytes(data);
        self.subject(&input).check(&input);
    }
}

pub fn properties(id: &str) -> &'static Properties {
    let mut subjects = SUBJECTS.iter().flatten();
    &subjects.find(|it| it.id == id).unwrap().properties
}
