//! The fields that a command solves for, as expressions see them.

use std::cell::RefCell;

use super::args::{Args, invalid};
use super::failure::{Failure, Result};

pub struct Unknowns {
    pub names: Vec<String>,
    /// The flag gave the names, so they hide the file's columns.
    pub are_named: bool,
    /// At this rank's points, one field after another.
    values: RefCell<Vec<f64>>,
}

impl Unknowns {
    pub fn new(args: &Args) -> Result<Self> {
        let given: Vec<String> = args.texts("fields").iter().map(|name| name.trim().to_owned()).collect();
        let is_name = |name: &String| {
            name.starts_with(char::is_alphabetic)
                && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
        };
        let is_taken = |at: usize| {
            let earlier = given[..at].iter().map(String::as_str);
            earlier.chain(["t", "x", "y", "z", "pi", "tag"]).any(|name| name.eq_ignore_ascii_case(&given[at]))
        };
        if !given.iter().all(is_name) || (0..given.len()).any(is_taken) {
            return Err(invalid("fields", &given.join(","), "different names, other than t, x, y, z, pi and tag"));
        }
        let are_named = !given.is_empty();
        Ok(Self { names: if are_named { given } else { vec!["u".into()] }, are_named, values: RefCell::default() })
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known.eq_ignore_ascii_case(name))
    }

    pub fn set(&self, u: &[f64]) {
        u.clone_into(&mut self.values.borrow_mut());
    }

    pub fn at(&self, field: usize, point: usize) -> f64 {
        let values = self.values.borrow();
        values[field * values.len() / self.names.len() + point]
    }

    /// Runs the body of a function that the library calls, with the fields at these values. A failure cancels the
    /// library's call, and is kept for [`outcome`].
    pub fn evaluate(
        &self,
        u: &[f64],
        kept: &mut Option<Failure>,
        body: impl FnOnce() -> Result<()>,
    ) -> gpdm::Result<()> {
        self.set(u);
        body().map_err(|failure| gpdm::Error::new(gpdm::ErrorKind::Cancelled, kept.insert(failure).message.clone()))
    }
}

/// The result of a call that evaluated expressions.
pub fn outcome<T>(result: gpdm::Result<T>, kept: Option<Failure>) -> Result<T> {
    kept.map_or(Ok(()), Err).and(result.map_err(Failure::from))
}
