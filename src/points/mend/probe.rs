//! Finding the corners of free facets that lie near a point or a segment, on any rank.

use super::stars::Stars;
use crate::parallel::{Lists, Team};
use crate::points::sites::Bounds;
use crate::points::tree::Tree;
use crate::vector::{distance, squared_distance};

/// All places within a radius of a segment.
pub(super) struct Capsule<'a> {
    pub ends: [&'a [f64]; 2],
    pub radius: f64,
}

impl Capsule<'_> {
    /// How far along the segment its nearest place to a point is, from 0 to 1, and how far that is from the point.
    pub fn locate(&self, point: &[f64]) -> (f64, f64) {
        let [from, to] = self.ends;
        let axes = || (0..point.len()).map(|axis| (point[axis] - from[axis], to[axis] - from[axis]));
        let along = axes().map(|(offset, step)| offset * step).sum::<f64>() / squared_distance(from, to);
        let along = if along.is_nan() { 0.0 } else { along.clamp(0.0, 1.0) };
        (along, axes().map(|(offset, step)| (offset - along * step).powi(2)).sum::<f64>().sqrt())
    }

    /// The centre and the radius of a ball that holds it.
    fn ball(&self) -> (Vec<f64>, f64) {
        let [from, to] = self.ends;
        (from.iter().zip(to).map(|(from, to)| from.midpoint(*to)).collect(), distance(from, to) / 2.0 + self.radius)
    }
}

/// The global numbers of the rim's points in each capsule. Collective.
pub(super) fn probe(team: &Team, stars: &Stars, capsules: &[Capsule]) -> Lists<u64> {
    let sites = &stars.sites;
    let dim = sites.dim;
    let rim: Vec<u32> = (0..sites.owned() as u32).filter(|&i| stars.is_on_rim(i as usize)).collect();
    let boxes = team.all_gather(&Bounds::of(rim.iter().map(|&i| sites.point(i as usize)), dim).0);
    let boxes: Vec<Bounds> = boxes.into_iter().map(Bounds).collect();
    let mut questions = vec![Vec::new(); team.size()];
    for (number, capsule) in capsules.iter().enumerate() {
        let (center, radius) = capsule.ball();
        for rank in (0..team.size()).filter(|&rank| boxes[rank].distance(&center) <= radius) {
            questions[rank].extend([&[number as f64, capsule.radius], capsule.ends[0], capsule.ends[1]].concat());
        }
    }
    let tree = Tree::new(team, sites, rim);
    let answer = |question: &[f64]| {
        let capsule = Capsule { ends: [&question[2..][..dim], &question[2 + dim..]], radius: question[1] };
        let (center, radius) = capsule.ball();
        let mut found = Vec::new();
        tree.within(&center, radius, |i| {
            if capsule.locate(sites.point(i as usize)).1 <= capsule.radius {
                found.push([question[0] as u64, sites.halo.global(i as usize)]);
            }
        });
        found
    };
    let width = 2 + 2 * dim;
    let answer_all = |asked: &Vec<f64>| {
        team.map(asked.len() / width, |_: &mut (), at| answer(&asked[at * width..][..width])).concat()
    };
    let answers = team.all_to_all(team.all_to_all(questions).iter().map(answer_all).collect()).concat();
    Lists::grouped(capsules.len(), answers.iter().map(|&[number, point]| (number as usize, point)))
}
