//! Numbering a few items among very many, in the order in which they come.

use std::ops::Deref;

/// The table has at least this many slots for each item, so that a search seldom takes a second step.
const SPARSENESS: usize = 8;

#[derive(Clone, Copy, Default)]
struct Slot {
    /// The slot is in use only if this is the roster's round.
    round: u32,
    item: u32,
    number: u32,
}

/// A list without repeats. Unlike a hash map, it is emptied at no cost, and does not branch on whether an item is new.
#[derive(Default)]
pub(crate) struct Roster {
    /// The first `len` count.
    items: Vec<u32>,
    len: usize,
    slots: Vec<Slot>,
    round: u32,
}

impl Deref for Roster {
    type Target = [u32];

    #[inline]
    fn deref(&self) -> &[u32] {
        &self.items[..self.len]
    }
}

impl Roster {
    pub fn clear(&mut self) {
        self.len = 0;
        self.round = self.round.checked_add(1).unwrap_or_else(|| {
            self.slots.fill(Slot::default());
            1
        });
    }

    /// The position of an item, which is added if it is new.
    #[inline]
    pub fn number(&mut self, item: u32) -> usize {
        if self.len == self.items.len() {
            self.grow();
        }
        let mask = self.slots.len() - 1;
        let mut at = (u64::from(item).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
        while (self.slots[at].round == self.round) & (self.slots[at].item != item) {
            at = (at + 1) & mask;
        }
        let slot = &mut self.slots[at];
        let is_new = slot.round != self.round;
        let number = std::hint::select_unpredictable(is_new, self.len as u32, slot.number);
        *slot = Slot { round: self.round, item, number };
        self.items[self.len] = item;
        self.len += usize::from(is_new);
        number as usize
    }

    #[inline]
    pub fn extend(&mut self, items: &[u32]) {
        items.iter().for_each(|&item| _ = self.number(item));
    }

    #[cold]
    fn grow(&mut self) {
        let room = (2 * self.len).max(128);
        let old = std::mem::replace(&mut self.items, vec![0; room]);
        self.slots = vec![Slot::default(); SPARSENESS * room];
        self.round = 1;
        self.len = 0;
        self.extend(&old);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_numbered_as_they_first_come() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut roster = Roster::default();
        for count in [5, 3000, 40] {
            roster.clear();
            let mut seen = Vec::new();
            for item in (0..count).map(|_| random.u32(0..count) << 9) {
                seen.extend((!seen.contains(&item)).then_some(item));
                assert_eq!(Some(roster.number(item)), seen.iter().position(|&other| other == item));
            }
            assert_eq!(roster[..], seen);
        }
    }
}
