//! Following the secret files, so that a rotation needs no restart.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

use countersign::Verifier;

use super::key_files::{Key, KeyFiles, LISTED};
use crate::{keys::SecretText, outcome::Fatal};

/// One id's keys, and those that it had until recently.
#[derive(Clone, Default)]
pub struct Ring {
    pub current: Vec<Key>,
    /// Each is kept until the last replay entry that was made under it has expired.
    retired: Vec<(SecretText, Instant)>,
}

impl Ring {
    pub fn keys(&self) -> impl Iterator<Item = &[u8]> {
        self.current.iter().map(|key| key.text.as_slice())
    }

    pub fn retired_keys(&self) -> impl Iterator<Item = &[u8]> {
        self.retired.iter().map(|(text, _)| text.as_slice())
    }

    fn replace(&mut self, latest: Vec<Key>, kept_until: Instant) {
        let replaced = std::mem::replace(&mut self.current, latest);
        self.retire(replaced.into_iter().map(|key| (key.text, kept_until)));
    }

    fn retire(&mut self, keys: impl Iterator<Item = (SecretText, Instant)>) {
        for (text, kept_until) in keys {
            match self.retired.iter_mut().find(|(known, _)| *known == text) {
                Some((_, known_until)) => *known_until = kept_until.max(*known_until),
                None => self.retired.push((text, kept_until)),
            }
        }
        let is_current = |text: &SecretText| self.current.iter().any(|key| key.text == *text);
        self.retired.retain(|(text, _)| !is_current(text));
    }
}

pub struct Rotation {
    keyless: Verifier,
    files: KeyFiles,
    pub rings: BTreeMap<String, Ring>,
    /// How long a replay entry that was made under a key can outlive that key.
    entry_lifetime: Duration,
}

#[derive(Default)]
pub struct Changes {
    pub has_new_keys: bool,
    pub has_forgotten_keys: bool,
    /// The ids that could not be read keep their old keys.
    pub failure: Option<Fatal>,
}

impl Rotation {
    pub fn new(
        keyless: Verifier,
        files: KeyFiles,
        entry_lifetime: Duration,
    ) -> Result<Self, Fatal> {
        const CENTURY: Duration = Duration::from_secs(100 * 365 * 86_400);
        let mut rotation = Self {
            keyless,
            files,
            rings: BTreeMap::new(),
            // An `Instant` cannot lie just anywhere in the future.
            entry_lifetime: entry_lifetime.min(CENTURY),
        };
        let failure = rotation.refresh(Instant::now()).failure;
        failure.map_or(Ok(rotation), Err)
    }

    pub fn refresh(&mut self, now: Instant) -> Changes {
        let mut changes = Changes::default();
        for ring in self.rings.values_mut() {
            let before = ring.retired.len();
            ring.retired.retain(|(_, kept_until)| now < *kept_until);
            changes.has_forgotten_keys |= ring.retired.len() < before;
        }
        self.rings
            .retain(|_, ring| !ring.current.is_empty() || !ring.retired.is_empty());

        let mut reading = match self.files.read() {
            Ok(reading) => reading,
            Err(error) => {
                return Changes {
                    failure: Some(error),
                    ..changes
                };
            }
        };
        for id in self.rings.keys() {
            reading.entry(id.clone()).or_insert(Ok(Vec::new()));
        }
        for (id, keys) in reading {
            match keys.and_then(|keys| self.take(id, keys, now)) {
                Ok(is_new) => changes.has_new_keys |= is_new,
                Err(error) => changes.failure = changes.failure.or(Some(error)),
            }
        }
        changes
    }

    /// Retires the keys that the route had before a reload, and no longer has.
    pub fn retire_keys_of(&mut self, earlier: &Self, now: Instant) {
        for (id, ring) in &earlier.rings {
            let mut ring = ring.clone();
            ring.replace(Vec::new(), now + earlier.entry_lifetime);
            // The scheme's settings may have changed, so that it no longer takes them.
            let usable = ring.retired.into_iter();
            let usable = usable
                .filter(|(text, _)| self.keyless.clone().with_keys([text.as_slice()]).is_ok());
            self.rings.entry(id.clone()).or_default().retire(usable);
        }
    }

    pub fn shares_a_key_with(&self, other: &Self) -> bool {
        self.rings.iter().any(|(id, ring)| {
            let theirs = other.rings.get(id).into_iter().flat_map(Ring::keys);
            theirs
                .into_iter()
                .any(|key| ring.keys().any(|ours| ours == key))
        })
    }

    /// Says whether the keys differ from the id's present ones. A key that the scheme refuses
    /// changes nothing.
    fn take(&mut self, id: String, keys: Vec<Key>, now: Instant) -> Result<bool, Fatal> {
        let present = self.rings.get(&id).map_or(&[][..], |ring| &ring.current);
        if keys == present {
            return Ok(false);
        }
        if !keys.is_empty() {
            let texts = keys.iter().map(|key| key.text.as_slice());
            let keyed = self.keyless.clone().with_keys(texts);
            keyed.map_err(|error| match id.as_str() {
                LISTED => error.to_string(),
                id => format!("key id {id}: {error}"),
            })?;
        }
        let ring = self.rings.entry(id).or_default();
        ring.replace(keys, now + self.entry_lifetime);
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use countersign::schemes::GitHub;

    use super::*;
    use crate::keys::Place;

    #[test]
    fn a_key_stays_retired_for_as_long_as_its_entries_can_live() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "one").unwrap();
        let files = KeyFiles::listed(&[Place::File(file.path().into())]).unwrap();
        let (keyless, start) = (Verifier::without_keys(GitHub).unwrap(), Instant::now());
        let mut rotation = Rotation::new(keyless, files, Duration::from_secs(100)).unwrap();
        let mut retired_at = |seconds, contents| {
            std::fs::write(&file, contents).unwrap();
            rotation.refresh(start + Duration::from_secs(seconds));
            let retired = rotation.rings[LISTED].retired_keys();
            let retired: Vec<_> = retired.map(String::from_utf8_lossy).collect();
            retired.join(" ")
        };
        assert_eq!(retired_at(0, "two"), "one");
        assert_eq!(retired_at(50, "three"), "one two");
        assert_eq!(retired_at(99, "three"), "one two");
        assert_eq!(retired_at(100, "three"), "two");
        assert_eq!(retired_at(101, "two"), "three");
    }
}
