//! The cases that every run starts with, whatever its seed.
//!
//! Each is small, and aimed at one known mistake. So no fault hides another here, and none is found
//! by luck alone.

use super::{
    case::Recipe,
    edits::Edit,
    sample::{Sample, Spelling, TEXTS, Variation},
    twist::{Change, Distance, Garble, SEPARATORS},
};
use crate::{Field, conformance::strategies::LONG_BODY};

const QUERIES: [&str; 11] = [
    "a=1",
    "b=1&a=2",
    "10=1&9=2",
    "a=2&a=1",
    "a=",
    "B=1&a=2",
    "a-b=1&a=2",
    "a.b=1",
    "a=a+b",
    "a=a%20b",
    "a=%C3%A9",
];
const TAILS: [&str; 5] = ["/a", "/a/", "/A", "/a%20b", "/a//b"];

pub(super) fn of(samples: &[Sample]) -> Vec<Recipe> {
    let mut recipes: Vec<Recipe> = Vec::new();
    let mut add = |sample: &Sample, change: Change, variation: &Variation| {
        let recipe = Recipe::new(change, sample.varied(variation));
        if !recipes.contains(&recipe) {
            recipes.push(recipe);
        }
    };
    let plain = Variation::default();
    for (at, sample) in samples.iter().enumerate() {
        add(sample, Change::GENUINE, &plain);
        add(sample, Change::Sign, &plain);
        if at == 0 {
            of_signatures()
                .into_iter()
                .for_each(|it| add(sample, it, &plain));
        }
        for variation in genuine() {
            add(sample, Change::GENUINE, &variation);
            add(sample, Change::Sign, &variation);
        }
        for (change, variation) in of_contents() {
            add(sample, change, &variation);
        }
    }
    recipes
}

/// The cases that do not depend on what a request holds.
fn of_signatures() -> Vec<Change> {
    use Change::*;
    let mut changes = vec![WrongKey, Unsigned, SignatureRemoved, EmptyKey];
    changes.extend([0, 50, 99].map(|percent| Flipped { percent }));
    changes.extend([50, 99, 0].map(|percent| Cut { percent }));
    changes.extend(Garble::ALL.map(Garbled));
    changes.extend((0..5).map(|at| HeaderRemoved { at }));
    changes.extend([TimeChanged, TimeUnreadable, HeadersRepeated]);
    changes.extend(["another", ""].map(|signed| NonceChanged { signed }));
    for flag in [false, true] {
        changes.extend(Distance::ALL.map(|distance| Timed {
            is_ahead: flag,
            distance,
        }));
        changes.extend([
            HeaderCase { is_upper: flag },
            TwoKeys {
                other_at: flag.into(),
            },
            StaleWithFreshHeaders {
                is_fresh_first: flag,
                are_joined: false,
            },
            StaleWithFreshHeaders {
                is_fresh_first: flag,
                are_joined: true,
            },
        ]);
    }
    for separator in SEPARATORS {
        changes.extend([0, 2, 3].map(|right_at| Several {
            separator,
            right_at,
        }));
    }
    changes
}

fn genuine() -> impl Iterator<Item = Variation> {
    let spellings = Spelling::ALL.map(|spelling| Variation {
        spelling,
        ..Variation::default()
    });
    let tails = TAILS.map(|tail| Variation {
        tail: tail.into(),
        ..Variation::default()
    });
    (spellings.into_iter())
        .chain(TEXTS.map(with_text))
        .chain([with_text(&"x".repeat(LONG_BODY))])
        .chain(QUERIES.map(with_query))
        .chain(tails)
}

/// The cases that each sample gets, since an app may treat each method in its own way.
fn of_contents() -> Vec<(Change, Variation)> {
    let plain = |change| (change, Variation::default());
    let edit = |field, choice| Change::Altered(Edit::new(field, choice));
    let mut cases = vec![
        plain(Change::Replayed {
            is_signed_again: false,
        }),
        plain(Change::Replayed {
            is_signed_again: true,
        }),
        plain(Change::BodyAdded { method: None }),
        plain(Change::BodyAdded {
            method: Some("GET"),
        }),
        plain(edit(Field::Path, 0)),
        (edit(Field::Query, 0), with_query("a=1")),
        (Change::Altered(Edit::DOLLAR_DOUBLED), with_text("$5")),
        (Change::Altered(Edit::DIGIT_CHANGED), with_text("1")),
        (
            Change::Altered(Edit::NEWLINE_ADDED),
            with_text(&"x".repeat(LONG_BODY)),
        ),
    ];
    cases.extend((0..Edit::choices(Field::Body)).map(|choice| plain(edit(Field::Body, choice))));
    cases
}

fn with_text(text: &str) -> Variation {
    Variation {
        text: text.into(),
        ..Variation::default()
    }
}

fn with_query(query: &str) -> Variation {
    Variation {
        query: query.into(),
        ..Variation::default()
    }
}
