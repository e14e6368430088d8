//! A path as the most lenient of servers would read it.
//!
//! We cannot know which liberties an upstream takes, so this takes them all at once.

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

/// Each proxy on the way may undo one layer of escapes.
const MAX_DECODINGS: usize = 4;

/// One server or another drops what follows these, to the end of the segment or of the path.
const CUTTING_MARKS: [char; 4] = [';', '?', '#', '\0'];

/// Each segment that could name a script is one more way to read the path.
const MAX_SCRIPTS: usize = 16;

#[derive(Clone, PartialEq)]
pub struct LoosePath {
    /// Decoded, in lower case, and none of them empty.
    pub segments: Vec<String>,
    /// From this position on, servers disagree on which segments are part of the path.
    pub doubtful_from: Option<usize>,
}

impl LoosePath {
    /// `None` if the path could lead anywhere, as it can with a dot segment.
    pub fn read(path: &str) -> Option<Self> {
        let text = decode(path)?.to_uppercase().to_lowercase();
        // IIS has escapes of its own, such as `%u002e` for a dot.
        if text.contains("%u00") {
            return None;
        }
        // A URL parser takes what follows two leading slashes for a host.
        let mut doubtful_from = text.starts_with("//").then_some(0);
        let mut segments = Vec::new();
        let is_doubtful = |it| it == '\\' || CUTTING_MARKS.contains(&it);
        for (index, part) in text.split(is_doubtful).enumerate() {
            if index > 0 {
                doubtful_from.get_or_insert(segments.len());
            }
            for segment in part.split('/').map(str::trim) {
                // Windows ignores the dots and spaces that end a name.
                match segment.trim_end_matches(['.', ' ']) {
                    "" if segment.is_empty() || segment.starts_with("...") => {}
                    "" => return None,
                    name => segments.push(name.into()),
                }
            }
        }
        let path = Self {
            segments,
            doubtful_from,
        };
        (path.scripts().count() <= MAX_SCRIPTS).then_some(path)
    }

    /// The paths that this one stands for, if a segment of it names a script that gets the rest.
    ///
    /// `/index.php/orders` reaches the script at `/index.php`, which routes it as `/orders`.
    pub fn readings_with_a_script(&self) -> impl Iterator<Item = Self> {
        self.scripts().flat_map(|position| {
            let (before, script) = (&self.segments[..position], &self.segments[..=position]);
            let routed = Self {
                segments: [before, &self.segments[position + 1..]].concat(),
                doubtful_from: self.doubtful_from.map(|it| it - usize::from(it > position)),
            };
            let script = Self {
                segments: script.into(),
                doubtful_from: self.doubtful_from,
            };
            [routed, script]
        })
    }

    /// The same path with no `index.php` or the like before its last segment.
    pub fn without_php(&self) -> Option<Self> {
        let mut segments = self.segments.clone();
        let position = self.scripts().find(|&it| segments[it].ends_with(".php"))?;
        segments.remove(position);
        Some(Self {
            segments,
            doubtful_from: None,
        })
    }

    /// Symfony looks for its script's name anywhere in a path, and then cuts off a start of it that
    /// need not be whole segments: `/x/index.phpapi` is `/api` to it.
    pub fn may_lose_any_start(&self) -> bool {
        self.segments.iter().any(|it| it.contains(".php"))
    }

    /// The positions of the segments that have an extension, and others after them.
    fn scripts(&self) -> impl Iterator<Item = usize> {
        let has_extension = |name: &str| {
            let parts = name.rsplit_once('.');
            parts.is_some_and(|(stem, it)| !stem.is_empty() && it.starts_with(char::is_alphabetic))
        };
        let last = self.segments.len().saturating_sub(1);
        (0..last).filter(move |&position| has_extension(&self.segments[position]))
    }
}

/// Undoes escapes and Unicode's variant forms, and drops the tabs and line ends that URL parsers do.
fn decode(path: &str) -> Option<String> {
    let mut text = String::from(path);
    for _ in 0..=MAX_DECODINGS {
        if text.is_ascii() && !text.contains('%') {
            return Some(text);
        }
        let decoded: String = percent_decode_str(&text)
            .decode_utf8_lossy()
            .nfkc()
            .filter(|it| !matches!(it, '\t' | '\r' | '\n'))
            .collect();
        if decoded == text {
            return Some(text);
        }
        text = decoded;
    }
    None
}
