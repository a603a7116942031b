//! The integrals of a function against the basis functions, summed over the cells of one task.

use super::dense::rows_of;
use super::element::Element;
use super::reference::Table;
use crate::lanes::panel::Panel;
use crate::roster::Roster;

#[derive(Default)]
pub(super) struct Integrals {
    numbers: Roster,
    sums: Vec<f64>,
    scratch: [Panel; 2],
}

impl Integrals {
    /// `values` are the function's at the points inside an element, times their weights.
    pub fn add(&mut self, element: &Element, values: &[f64]) {
        self.add_on(element, &element.reference.inside, values);
    }

    /// The same for the points of any of its tables.
    pub fn add_on(&mut self, element: &Element, table: &Table, values: &[f64]) {
        let [mut nodal, mut parts] = std::mem::take(&mut self.scratch);
        nodal.set_product(rows_of(values, values.len()), &table.values);
        parts.set_product(nodal.view(), &element.weights);
        element.points.iter().zip(parts.row(0)).for_each(|(&i, &part)| self.add_at(i, part));
        self.scratch = [nodal, parts];
    }

    /// A part that belongs to one number alone.
    #[inline]
    pub fn add_at(&mut self, number: u32, part: f64) {
        let at = self.numbers.number(number);
        match self.sums.get_mut(at) {
            Some(sum) => *sum += part,
            None => self.sums.push(part),
        }
    }

    pub fn finish(self) -> Vec<(u32, f64)> {
        self.numbers.iter().copied().zip(self.sums).collect()
    }
}
