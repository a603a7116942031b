//! Items numbered across the ranks, and plans for fetching them by number.

use bytemuck::Pod;

use super::{Context, Lists};

/// Each rank owns a run of consecutive global numbers.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    starts: Vec<u64>,
    rank: usize,
}

impl Layout {
    /// Collective.
    pub fn new(context: &Context, owned: usize) -> Self {
        let mut starts = vec![0];
        for count in context.all_gather(&[owned as u64]) {
            starts.push(starts[starts.len() - 1] + count[0]);
        }
        Self { starts, rank: context.rank() }
    }

    /// The global number of this rank's first item.
    pub fn start(&self) -> u64 {
        self.starts[self.rank]
    }

    pub fn owned(&self) -> usize {
        (self.starts[self.rank + 1] - self.start()) as usize
    }

    pub fn total(&self) -> usize {
        self.starts[self.starts.len() - 1] as usize
    }

    /// The rank that owns an item, and the item's position there.
    pub fn locate(&self, global: u64) -> (usize, usize) {
        let rank = self.starts.partition_point(|&start| start <= global) - 1;
        (rank, (global - self.starts[rank]) as usize)
    }

    /// The position of an item on this rank, if this rank owns it.
    pub fn local(&self, global: u64) -> Option<usize> {
        let position = global.wrapping_sub(self.start());
        (position < self.owned() as u64).then_some(position as usize)
    }
}

/// A plan that links a list of wanted items to their owners. Using it involves those ranks only.
#[derive(Clone, Default)]
pub(crate) struct Gather {
    /// For each rank that wants items of this one, their owned positions.
    served: Vec<(usize, Vec<u32>)>,
    /// For each rank that owns wanted items, their positions in the list.
    wanted: Vec<(usize, Vec<u32>)>,
    len: usize,
}

impl Gather {
    /// Collective. The global numbers may repeat, and may be this rank's own.
    pub fn new(context: &Context, layout: &Layout, wanted: &[u64]) -> Self {
        let mut requests = vec![Vec::new(); context.size()];
        let mut positions = requests.clone();
        for (position, &global) in wanted.iter().enumerate() {
            let (rank, local) = layout.locate(global);
            requests[rank].push(local as u32);
            positions[rank].push(position as u32);
        }
        let used = |lists: Vec<Vec<u32>>| lists.into_iter().enumerate().filter(|(_, list)| !list.is_empty()).collect();
        Self { served: used(context.all_to_all(requests)), wanted: used(positions), len: wanted.len() }
    }

    /// The `width` values of each wanted item, from their owners' `owned` values. Collective.
    pub fn fetch<T: Pod>(&self, context: &Context, owned: &[T], width: usize) -> Vec<T> {
        let mut values = vec![T::zeroed(); self.len * width];
        carry(context, owned, width, &self.served, &self.wanted, |position, item| {
            values[position * width..][..width].copy_from_slice(item);
        });
        values
    }

    /// The list of each wanted item. `list` appends that of an owned item. Collective.
    pub fn fetch_lists<T: Pod>(&self, context: &Context, list: impl Fn(usize, &mut Vec<T>)) -> Lists<T> {
        let (mut parcels, mut lengths) = (Vec::new(), Vec::new());
        for (rank, positions) in &self.served {
            let (mut parcel, mut ends) = (Vec::new(), Vec::new());
            for &i in positions {
                list(i as usize, &mut parcel);
                ends.push(parcel.len());
            }
            parcels.push((*rank, parcel));
            lengths.push((*rank, ends));
        }
        let counts: Vec<_> = self.wanted.iter().map(|(rank, positions)| (*rank, positions.len())).collect();
        let ends = context.exchange(lengths, &counts);
        let totals: Vec<_> = counts.iter().zip(&ends).map(|(&(rank, count), ends)| (rank, ends[count - 1])).collect();
        let parcels = context.exchange(parcels, &totals);
        let mut lists = vec![&[][..]; self.len];
        for ((parcel, ends), (_, positions)) in parcels.iter().zip(&ends).zip(&self.wanted) {
            for ((&start, &end), &position) in [0].iter().chain(ends).zip(ends).zip(positions) {
                lists[position as usize] = &parcel[start..end];
            }
        }
        lists.into_iter().map(|list| list.iter().copied()).collect()
    }

    /// The reverse of `fetch`: each wanted item's values reach its owner, which is handed them with the item's
    /// owned position, in order of rank and then of position in the list. Collective.
    pub fn deliver<T: Pod>(&self, context: &Context, values: &[T], width: usize, receive: impl FnMut(usize, &[T])) {
        carry(context, values, width, &self.wanted, &self.served, receive);
    }
}

/// Sends the items at the `from` positions, and hands what arrives to `receive` with its `to` position.
fn carry<T: Pod>(
    context: &Context,
    values: &[T],
    width: usize,
    from: &[(usize, Vec<u32>)],
    to: &[(usize, Vec<u32>)],
    mut receive: impl FnMut(usize, &[T]),
) {
    let pack = |positions: &[u32]| {
        let mut parcel = Vec::with_capacity(positions.len() * width);
        match width {
            1 => parcel.extend(positions.iter().map(|&i| values[i as usize])),
            _ => positions.iter().for_each(|&i| parcel.extend_from_slice(&values[i as usize * width..][..width])),
        }
        parcel
    };
    let parcels = from.iter().map(|(rank, positions)| (*rank, pack(positions))).collect();
    let expected: Vec<_> = to.iter().map(|(rank, positions)| (*rank, positions.len() * width)).collect();
    for (parcel, (_, positions)) in context.exchange(parcels, &expected).iter().zip(to) {
        positions.iter().zip(parcel.chunks_exact(width.max(1))).for_each(|(&i, item)| receive(i as usize, item));
    }
}
