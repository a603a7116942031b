//! The caller's sizes, arrays and strings, checked.

use std::ffi::{CStr, c_char};

use ndarray::ArrayView2;

use super::status::take_objection;
use crate::error::{Result, fail};
use crate::parallel::Context;

/// The checks of one call. In a collective call each check is collective, so that all ranks fail together.
pub(super) struct Arguments(Context);

/// The caller's memory for a result. It is written last, so a failure leaves it alone and it may overlap an input.
pub(super) struct Output<T> {
    pointer: *mut T,
    length: usize,
}

impl Arguments {
    pub fn collective(context: &Context) -> Result<Self> {
        context.agree(take_objection()).map(|()| Self(context.clone()))
    }

    pub fn local() -> Result<Self> {
        Self::collective(&Context::new())
    }

    /// Fails on all ranks if `result` is an error on one.
    pub fn check<T>(&self, result: Result<T>) -> Result<T> {
        self.0.agree(result)
    }

    pub fn size(&self, name: &str, size: impl Into<i64>) -> Result<usize> {
        let size = size.into();
        self.check(usize::try_from(size).or(fail!(Argument, "{name} is {size}, but must not be negative")))
    }

    /// The number that indices count from.
    pub fn base(&self, base: i32) -> Result<i64> {
        self.check(match base {
            0 | 1 => Ok(i64::from(base)),
            _ => fail!(Argument, "the base of the indices is {base}, but must be 0 or 1"),
        })
    }

    /// # Safety
    /// `pointer` is NULL or leads to `shape[0] * shape[1]` values that stay as they are during the call.
    pub unsafe fn input<'a, T>(&self, name: &str, pointer: *const T, shape: [usize; 2]) -> Result<&'a [T]> {
        // SAFETY: passed on to the caller.
        self.check(unsafe { slice(name, pointer, shape) })
    }

    /// An input for which NULL means zero.
    ///
    /// # Safety
    /// As for `input`.
    pub unsafe fn optional<'a, T>(&self, name: &str, pointer: *const T, shape: [usize; 2]) -> Result<Option<&'a [T]>> {
        // SAFETY: passed on to the caller.
        self.check((!pointer.is_null()).then(|| unsafe { slice(name, pointer, shape) }).transpose())
    }

    /// # Safety
    /// As for `input`.
    pub unsafe fn rows<'a, T>(&self, name: &str, pointer: *const T, shape: [usize; 2]) -> Result<ArrayView2<'a, T>> {
        // SAFETY: passed on to the caller.
        let values = unsafe { self.input(name, pointer, shape) }?;
        self.check(ArrayView2::from_shape(shape, values).or_else(|_| too_large(name, shape)))
    }

    /// # Safety
    /// `pointer` is NULL or leads to a string that ends in a zero byte.
    pub unsafe fn text<'a>(&self, name: &str, pointer: *const c_char) -> Result<&'a str> {
        self.check(length(name, pointer, [1, 1]).and_then(|_| {
            // SAFETY: passed on to the caller.
            unsafe { CStr::from_ptr(pointer) }.to_str().or(fail!(Argument, "{name} is not UTF-8 text"))
        }))
    }

    /// # Safety
    /// `pointer` is NULL or leads to room for `shape[0] * shape[1]` values.
    pub unsafe fn output<T>(&self, name: &str, pointer: *mut T, shape: [usize; 2]) -> Result<Output<T>> {
        self.check(length(name, pointer, shape)).map(|length| Output { pointer, length })
    }

    /// # Safety
    /// `pointer` is NULL or leads to room for one value.
    pub unsafe fn scalar<T>(&self, name: &str, pointer: *mut T) -> Result<Output<T>> {
        // SAFETY: passed on to the caller.
        unsafe { self.output(name, pointer, [1, 1]) }
    }
}

impl<T> Output<T> {
    pub fn write(self, values: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>) -> Result<()> {
        let values = values.into_iter();
        if values.len() != self.length {
            return fail!(Internal, "a result has {} values, not {}", values.len(), self.length);
        }
        for (i, value) in (0..self.length).zip(values) {
            // SAFETY: whoever made this output promised room for `length` values. It may be uninitialised, so no
            // slice is made of it.
            unsafe { self.pointer.add(i).write(value) }
        }
        Ok(())
    }
}

/// # Safety
/// As for `Arguments::input`.
unsafe fn slice<'a, T>(name: &str, pointer: *const T, shape: [usize; 2]) -> Result<&'a [T]> {
    Ok(match length(name, pointer, shape)? {
        0 => &[],
        // SAFETY: the pointer is aligned and not NULL, the size fits, and the caller vouches for the contents.
        length => unsafe { std::slice::from_raw_parts(pointer, length) },
    })
}

/// The number of values in an array, if it can exist. An empty one needs no address.
fn length<T>(name: &str, pointer: *const T, shape: [usize; 2]) -> Result<usize> {
    match shape[0].checked_mul(shape[1]).filter(|&length| length <= isize::MAX as usize / size_of::<T>()) {
        None => too_large(name, shape),
        Some(0) => Ok(0),
        Some(_) if pointer.is_null() => fail!(Argument, "{name} is NULL"),
        Some(_) if !pointer.is_aligned() => fail!(Argument, "{name} is not aligned to {} bytes", align_of::<T>()),
        Some(length) => Ok(length),
    }
}

fn too_large<T>(name: &str, [rows, columns]: [usize; 2]) -> Result<T> {
    fail!(Argument, "{name} would have {rows} by {columns} values, more than any array can hold")
}
