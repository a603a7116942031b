//! Opaque handles that know their type and refuse overlapping use.

use std::collections::HashSet;
use std::ffi::{CString, c_char};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, TryLockError, TryLockResult};

use super::status::{c_string, guard};
use crate::error::{Result, fail};

/// One of the header's opaque types. A pointer to it really points to a `Handle` of it.
pub(super) trait Opaque {
    type Value;
    const NAME: &str;
    const TAG: [u8; 8];
}

/// Counted, so that a problem can keep its cloud, and a call its handle, past `destroy`.
#[repr(C)]
pub(super) struct Handle<T: Opaque> {
    /// First, so that it can be read whatever the type is. Zero once destroyed.
    tag: AtomicU64,
    value: RwLock<T::Value>,
    loans: Mutex<Loans>,
}

/// The texts that the caller may still be reading. Calls that only read a handle may overlap, so none of them frees
/// a text that was lent since the latest change.
#[derive(Default)]
struct Loans {
    texts: HashSet<CString>,
    /// Whether a call has changed the handle since the latest loan.
    expired: bool,
}

impl<T: Opaque> Handle<T> {
    pub fn create(value: T::Value) -> *mut T {
        let tag = AtomicU64::new(u64::from_le_bytes(T::TAG));
        Arc::into_raw(Arc::new(Self { tag, value: RwLock::new(value), loans: Mutex::default() })).cast_mut().cast()
    }

    /// # Safety
    /// `pointer` is NULL or a live handle of any type.
    pub unsafe fn open(pointer: *const T) -> Result<Arc<Self>> {
        let (pointer, name) = (pointer.cast::<Self>(), T::NAME);
        if pointer.is_null() {
            return fail!(Argument, "the {name} is NULL");
        }
        // SAFETY: every handle starts with its tag, and one with this tag came from `create`.
        unsafe {
            let tag = pointer.cast::<AtomicU64>();
            if !tag.is_aligned() || (*tag).load(Ordering::Acquire).to_le_bytes() != T::TAG {
                return fail!(Argument, "the handle passed as the {name} is not a live gpdm_{name}");
            }
            Arc::increment_strong_count(pointer);
            Ok(Arc::from_raw(pointer))
        }
    }

    pub fn read(&self) -> Result<RwLockReadGuard<'_, T::Value>> {
        Self::unless_busy(self.value.try_read())
    }

    /// Waiting would deadlock a callback that calls back in.
    fn unless_busy<G>(lock: TryLockResult<G>) -> Result<G> {
        match lock {
            Ok(lock) => Ok(lock),
            Err(TryLockError::Poisoned(poisoned)) => Ok(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => fail!(Argument, "the {} is in use by another call", T::NAME),
        }
    }

    /// Keeps `text` alive until the handle has been changed. The same text keeps its address.
    pub fn lend(&self, text: String) -> *const c_char {
        let text = c_string(text);
        let mut loans = self.loans();
        if std::mem::take(&mut loans.expired) {
            loans.texts.retain(|kept| *kept == text);
        }
        // A set moves its strings as it grows, but not their bytes.
        loans.texts.insert(text.clone());
        loans.texts.get(&text).map_or(std::ptr::null(), |kept| kept.as_ptr())
    }

    fn loans(&self) -> MutexGuard<'_, Loans> {
        self.loans.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Runs a C function that only reads its handle.
///
/// # Safety
/// As for `Handle::open`.
pub(super) unsafe fn reading<T: Opaque>(pointer: *const T, body: impl FnOnce(&T::Value) -> Result<()>) -> i32 {
    // SAFETY: passed on to the caller.
    guard(|| body(&*unsafe { Handle::open(pointer) }?.read()?))
}

/// Runs a C function that changes its handle.
///
/// # Safety
/// As for `Handle::open`.
pub(super) unsafe fn changing<T: Opaque>(pointer: *mut T, body: impl FnOnce(&mut T::Value) -> Result<()>) -> i32 {
    guard(|| {
        // SAFETY: passed on to the caller.
        let handle = unsafe { Handle::open(pointer) }?;
        let mut value = Handle::<T>::unless_busy(handle.value.try_write())?;
        handle.loans().expired = true;
        body(&mut value)
    })
}

/// Gives up the caller's share of a handle. NULL and handles of another type are left alone.
///
/// # Safety
/// As for `Handle::open`.
pub(super) unsafe fn destroy<T: Opaque>(pointer: *mut T) {
    guard(|| {
        // SAFETY: the share given up is the one from `create`, and clearing the tag lets that happen only once.
        unsafe {
            if let Ok(handle) = Handle::open(pointer)
                && handle.tag.swap(0, Ordering::AcqRel) != 0
            {
                Arc::decrement_strong_count(Arc::as_ptr(&handle));
            }
        }
        Ok(())
    });
}
