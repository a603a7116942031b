//! Homes for results that are worked out on first use. A failure is not kept, so a cancelled call can be repeated.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::error::Result;

/// One result. A clone shares it, if it is there yet.
pub(super) struct Stage<T>(OnceLock<Arc<T>>);

impl<T> Default for Stage<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Clone for Stage<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Stage<T> {
    /// Collective if `make` is.
    pub fn get_or_make<R: Into<Arc<T>>>(&self, make: impl FnOnce() -> Result<R>) -> Result<&Arc<T>> {
        if let Some(kept) = self.0.get() {
            return Ok(kept);
        }
        let made = make()?.into();
        Ok(self.0.get_or_init(|| made))
    }
}

/// A result that depends on a setting. Those of the last two settings are kept: an error estimate uses a second.
pub(crate) struct Variants<Setting, T>(Mutex<Vec<(Setting, Arc<T>)>>);

impl<Setting, T> Default for Variants<Setting, T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Setting: PartialEq, T> Variants<Setting, T> {
    pub fn of(setting: Setting, result: Arc<T>) -> Self {
        Self(Mutex::new(vec![(setting, result)]))
    }

    /// Collective if `make` is.
    pub fn get_or_make(&self, setting: Setting, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, kept)) = lock().iter().find(|(other, _)| *other == setting) {
            return Ok(kept.clone());
        }
        let made = Arc::new(make()?);
        let mut kept = lock();
        if kept.len() > 1 {
            kept.remove(0);
        }
        kept.push((setting, made.clone()));
        Ok(made)
    }
}
