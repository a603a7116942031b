//! The integrals of a function against the basis functions, summed over the cells of one task.

use super::dense::{product, rows_of};
use super::element::Element;
use super::forms::values_of;
use super::reference::Table;
use super::simplex::Map;

#[derive(Default)]
pub(super) struct Integrals {
    sums: Map<u32, f64>,
    scratch: [Vec<f64>; 2],
}

impl Integrals {
    /// `values` are the function's at the points inside an element, times their weights.
    pub fn add(&mut self, element: &Element, values: &[f64]) {
        self.add_on(element, &element.reference.inside, values);
    }

    /// The same for the points of any of its tables.
    pub fn add_on(&mut self, element: &Element, table: &Table, values: &[f64]) {
        let [nodal, parts] = &mut self.scratch;
        product(nodal, rows_of(values, values.len()), values_of(table, element));
        product(parts, rows_of(nodal, nodal.len()), element.weights().subrows(0, element.nodes()));
        element.points.iter().zip(parts).for_each(|(&i, part)| *self.sums.entry(i).or_default() += *part);
    }

    /// A part that belongs to one number alone.
    pub fn add_at(&mut self, number: u32, part: f64) {
        *self.sums.entry(number).or_default() += part;
    }

    pub fn finish(self) -> Vec<(u32, f64)> {
        self.sums.into_iter().collect()
    }
}
