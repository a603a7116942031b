//! The cells around a point of a plane curve or of a surface in space, oriented alike.

use super::Mesh;
use super::curvature::angle;
use crate::vector::{add_scaled, difference, normal_to, normalize, scramble};

#[derive(Default)]
pub(super) struct Fan {
    /// For each cell a number that all its corners give it, whose last bit says which way this fan turns it.
    pub cells: Vec<u64>,
    /// The sum of the cells' normals, by their angles.
    pub normal: Vec<f64>,
    /// It has all the cells of its point. Where sheets meet or touch it is the widest of several.
    pub is_whole: bool,
    angle: f64,
}

impl Fan {
    pub fn new(mesh: &Mesh, i: usize) -> Self {
        let cells: Vec<&[u32]> = mesh.cells(i).collect();
        let mut taken = vec![false; cells.len()];
        let mut widest = Self { normal: vec![0.0; mesh.sites.dim], ..Self::default() };
        while let Some(first) = taken.iter().position(|taken| !taken) {
            let mut fan = Self { normal: vec![0.0; mesh.sites.dim], ..Self::default() };
            let mut open = vec![(first, false)];
            taken[first] = true;
            while let Some((cell, reversed)) = open.pop() {
                fan.add(mesh, i, cells[cell], reversed);
                for (next, differs) in neighbors(&cells, cell) {
                    open.extend((!std::mem::replace(&mut taken[next], true)).then_some((next, reversed != differs)));
                }
            }
            widest = if fan.angle > widest.angle { fan } else { widest };
        }
        Self { is_whole: widest.cells.len() == cells.len(), ..widest }
    }

    fn add(&mut self, mesh: &Mesh, i: usize, others: &[u32], reversed: bool) {
        let sites = &mesh.sites;
        let edges: Vec<f64> =
            others.iter().flat_map(|&j| difference(sites.point(j as usize), sites.point(i))).collect();
        let mut normal = normal_to(&edges);
        normalize(&mut normal);
        let angle = if others.len() == 2 { angle(mesh, i, others) } else { 1.0 };
        add_scaled(&mut self.normal, if reversed { -angle } else { angle }, &normal);
        self.angle += angle;

        let corners = [i as u32].into_iter().chain(others.iter().copied());
        let corners: Vec<u64> = corners.map(|j| sites.halo.global(j as usize)).collect();
        let inversions: usize =
            (0..corners.len()).map(|a| corners[..a].iter().filter(|&&b| b > corners[a]).count()).sum();
        let name = corners.iter().fold(0u64, |name, &corner| name.wrapping_add(scramble(corner + 1)));
        self.cells.push(name << 1 | u64::from(reversed != (inversions % 2 == 1)));
    }
}

/// The cells that share a facet with one and no third, and whether each is listed the other way round. Two that turn
/// alike have their common corner at different positions.
fn neighbors<'a>(cells: &'a [&[u32]], cell: usize) -> impl Iterator<Item = (usize, bool)> + 'a {
    (0..cells[cell].len()).filter_map(move |position| {
        let shares = |other: usize| match cells[other] {
            [_] => Some((other, true)),
            corners => corners.iter().position(|&j| j == cells[cell][position]).map(|at| (other, at == position)),
        };
        let mut sharing = (0..cells.len()).filter(|&other| other != cell).filter_map(shares);
        sharing.next().filter(|_| sharing.next().is_none())
    })
}
