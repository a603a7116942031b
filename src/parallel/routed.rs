//! Questions sent to the ranks that can answer them.

use super::Context;

/// The records that arrived at this rank, and the way back to their senders.
pub(crate) struct Routed {
    pub records: Vec<f64>,
    sent: Vec<Vec<u32>>,
    received: Vec<usize>,
}

impl Routed {
    /// Sends each record of `width` values to the rank that `destination` names. Collective.
    pub fn new(context: &Context, records: &[f64], width: usize, destination: impl Fn(&[f64]) -> usize) -> Self {
        let (mut parcels, mut sent) = (vec![Vec::new(); context.size()], vec![Vec::new(); context.size()]);
        for (i, record) in records.chunks_exact(width).enumerate() {
            let rank = destination(record);
            parcels[rank].extend_from_slice(record);
            sent[rank].push(i as u32);
        }
        let parcels = context.all_to_all(parcels);
        let received = parcels.iter().map(|parcel| parcel.len() / width).collect();
        let join = |mut all: Vec<f64>, parcel| {
            all.extend(parcel);
            all
        };
        Self { records: parcels.into_iter().reduce(join).unwrap_or_default(), sent, received }
    }

    /// Returns the `width` answers for each arrived record to its sender, in the sender's order. Collective.
    pub fn reply<T: bytemuck::Pod>(&self, context: &Context, answers: &[T], width: usize) -> Vec<T> {
        let mut rest = answers;
        let parcels = self.received.iter().map(|count| rest.split_off(..count * width).unwrap_or_default().to_vec());
        let mut replies = vec![T::zeroed(); self.sent.iter().map(Vec::len).sum::<usize>() * width];
        for (parcel, positions) in context.all_to_all(parcels.collect()).iter().zip(&self.sent) {
            for (answer, &i) in parcel.chunks_exact(width.max(1)).zip(positions) {
                replies[i as usize * width..][..width].copy_from_slice(answer);
            }
        }
        replies
    }
}
