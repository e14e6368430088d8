//! The paths that a route takes.

use std::{cmp::Reverse, sync::Arc};

use super::loose_path::LoosePath;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Exact,
    /// The path, and all that lie below it.
    Prefix,
    /// Any target at all, for the one route that flags describe.
    Everything,
}

#[derive(Clone, PartialEq)]
pub struct Pattern {
    pub reach: Reach,
    /// A prefix has no final slash.
    path: String,
    /// The path's segments as a lenient server reads them.
    segments: Vec<String>,
    /// For `/index.php/hook`, those of `/hook`, which most likely reaches the same handler.
    alias: Option<Vec<String>>,
    /// How the log and the metrics name the route.
    pub name: Arc<str>,
}

impl Pattern {
    pub fn everything() -> Self {
        Self {
            reach: Reach::Everything,
            path: String::new(),
            segments: Vec::new(),
            alias: None,
            name: "*".into(),
        }
    }

    /// The error continues a sentence about the setting.
    pub fn new(reach: Reach, written: &str) -> Result<Self, &'static str> {
        if !written.starts_with('/') {
            return Err("must start with /");
        }
        if written.contains(['*', '{', '}']) {
            return Err("takes no wildcard: use prefix for all the paths below one");
        }
        if !written.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err("must be written as it is sent, with %20 for a space and so on");
        }
        let loose = LoosePath::read(written)
            .filter(|loose| loose.doubtful_from.is_none() && !written.contains("//"))
            .ok_or("must have no query, doubled slash, dot segment, ; or \\")?;
        let (path, suffix) = match reach {
            Reach::Prefix => (written.trim_end_matches('/'), "/*"),
            _ => (written, ""),
        };
        Ok(Self {
            reach,
            path: path.into(),
            alias: loose.without_php().map(|it| it.segments),
            segments: loose.segments,
            name: format!("{path}{suffix}").into(),
        })
    }

    /// `None` for the one route that flags describe.
    pub fn name_in_file(&self) -> Option<&str> {
        (self.reach != Reach::Everything).then_some(&self.name)
    }

    /// Sorts exact paths first, and then the longer prefix.
    pub fn precedence(&self) -> impl Ord + use<> {
        (self.reach, Reverse(self.segments.len()))
    }

    pub fn matches(&self, path: &str) -> bool {
        match (self.reach, path.strip_prefix(&self.path)) {
            (Reach::Everything, _) => true,
            (Reach::Prefix, Some(rest)) if rest.starts_with('/') => true,
            (_, rest) => rest == Some("") && !path.is_empty(),
        }
    }

    /// Whether some upstream could take the two for one.
    pub fn is_twin_of(&self, other: &Self) -> bool {
        (self.reach, &self.segments) == (other.reach, &other.segments)
    }

    /// Whether some upstream could read the path as one of this route's.
    pub(super) fn might_match(&self, path: &LoosePath) -> bool {
        let is_exact = self.reach == Reach::Exact;
        self.spellings().any(|wanted| {
            // Rails reads `/hook.json` as `/hook` with a format.
            let is_same = |index: usize, found: &str| {
                let takes_format = is_exact && index + 1 == wanted.len();
                let rest = found.strip_prefix(&wanted[index]);
                rest.is_some_and(|rest| rest.is_empty() || (takes_format && rest.starts_with('.')))
            };
            let certain = path.doubtful_from.unwrap_or(usize::MAX);
            let (certain, doubtful) = path.segments.split_at(certain.min(path.segments.len()));
            let mut doubtful = doubtful.iter();
            let has = |index: usize| match certain.get(index) {
                Some(found) => is_same(index, found),
                None => doubtful.any(|found| is_same(index, found)),
            };
            (0..wanted.len()).all(has) && (!is_exact || certain.len() <= wanted.len())
        })
    }

    /// Whether the path could be one of this route's once any number of its first letters are gone.
    pub(super) fn might_match_an_end_of(&self, path: &LoosePath) -> bool {
        let join = |segments: &[String]| segments.iter().flat_map(|it| [it, "/"]).collect();
        let found: String = join(&path.segments);
        let must_end = self.reach == Reach::Exact && path.doubtful_from.is_none();
        self.spellings().map(join).any(|wanted| match must_end {
            true => found.ends_with(&wanted),
            false => found.contains(&wanted),
        })
    }

    fn spellings(&self) -> impl Iterator<Item = &[String]> {
        [&*self.segments].into_iter().chain(self.alias.as_deref())
    }
}
