//! A list that needs no heap until it outgrows its usual size.

use alloc::vec::Vec;

pub(crate) struct Few<T, const INLINE: usize> {
    length: usize,
    inline: [Option<T>; INLINE],
    spilled: Vec<T>,
}

impl<T, const INLINE: usize> Few<T, INLINE> {
    #[inline]
    pub fn new() -> Self {
        Self { length: 0, inline: [const { None }; INLINE], spilled: Vec::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        match self.inline.get_mut(self.length) {
            Some(slot) => *slot = Some(item),
            None => self.spilled.push(item),
        }
        self.length += 1;
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.inline.iter().map_while(Option::as_ref).chain(&self.spilled)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.inline.iter_mut().map_while(Option::as_mut).chain(&mut self.spilled)
    }
}
