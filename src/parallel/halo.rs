//! Copies of other ranks' items, numbered locally after the owned ones.

use std::borrow::Cow;
use std::collections::HashMap;

use bytemuck::Pod;

use super::{Context, Gather, Layout, Lists};

/// Local numbers `0..owned()` are this rank's items, and `owned()..len()` its copies of others.
#[derive(Clone)]
pub(crate) struct Halo {
    layout: Layout,
    copies: Vec<u64>,
    locals: HashMap<u64, u32>,
    gather: Gather,
}

impl Halo {
    /// A halo with no copies yet.
    pub fn new(layout: Layout) -> Self {
        Self { layout, copies: Vec::new(), locals: HashMap::new(), gather: Gather::default() }
    }

    /// Adds the items that are not here yet. Local numbers already given stay valid. Collective.
    pub fn include(&mut self, context: &Context, globals: impl IntoIterator<Item = u64>) {
        for global in globals {
            if self.local(global).is_none() {
                self.locals.insert(global, self.len() as u32);
                self.copies.push(global);
            }
        }
        self.gather = Gather::new(context, &self.layout, &self.copies);
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn owned(&self) -> usize {
        self.layout.owned()
    }

    pub fn len(&self) -> usize {
        self.owned() + self.copies.len()
    }

    pub fn global(&self, local: usize) -> u64 {
        match local.checked_sub(self.owned()) {
            Some(copy) => self.copies[copy],
            None => self.layout.start() + local as u64,
        }
    }

    pub fn local(&self, global: u64) -> Option<usize> {
        self.layout.local(global).or_else(|| self.locals.get(&global).map(|&local| local as usize))
    }

    /// The `width` values of each copy, from the values of the owned items. Collective.
    pub fn fetch<T: Pod>(&self, context: &Context, owned: &[T], width: usize) -> Vec<T> {
        self.gather.fetch(context, owned, width)
    }

    /// The list of each copy. `list` appends that of an owned item. Collective.
    pub fn fetch_lists<T: Pod>(&self, context: &Context, list: impl Fn(usize, &mut Vec<T>)) -> Lists<T> {
        self.gather.fetch_lists(context, list)
    }

    /// The values of the owned items followed by those of the copies. Collective.
    pub fn complete<'a, T: Pod>(&self, context: &Context, owned: &'a [T], width: usize) -> Cow<'a, [T]> {
        let (owned, copies) = (&owned[..self.owned() * width], self.fetch(context, owned, width));
        if copies.is_empty() { Cow::Borrowed(owned) } else { Cow::Owned([owned, &copies].concat()) }
    }

    /// Sets the copies in `values` from their owners, growing it to hold them. Collective.
    pub fn refresh<T: Pod>(&self, context: &Context, values: &mut Vec<T>, width: usize) {
        values.truncate(self.owned() * width);
        values.extend(self.fetch(context, values, width));
    }

    /// `complete` for flags.
    pub fn complete_flags(&self, context: &Context, owned: &[bool]) -> Vec<bool> {
        let bytes: Vec<u8> = owned.iter().map(|&flag| flag.into()).collect();
        self.complete(context, &bytes, 1).iter().map(|&byte| byte != 0).collect()
    }

    /// Folds the value of each copy into its owner's by `combine`, then refreshes the copies. Collective.
    pub fn combine<T: Pod>(&self, context: &Context, values: &mut Vec<T>, combine: impl Fn(T, T) -> T) {
        let (owned, copies) = values.split_at_mut(self.owned());
        self.gather.deliver(context, copies, 1, |i, value| owned[i] = combine(owned[i], value[0]));
        self.refresh(context, values, 1);
    }
}
