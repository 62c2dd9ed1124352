//! What crosses the boundary: error codes, arrays and strings.

use std::ffi::{CStr, c_char};

use arcwise::internal::from_bits;
use arcwise::{Error, Var};

use crate::guards::{last_error, value_or};

/// How a call ended. Later versions may add codes.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ArcwiseCode {
    /// It succeeded.
    Ok = 0,
    /// An argument is null or makes no sense.
    InvalidArgument = 1,
    /// A variable belongs to another model.
    ForeignVariable = 2,
    /// A number is too large to work with exactly.
    Overflow = 3,
    /// The job is past a stated limit.
    TooLarge = 4,
    /// A pop had no push to undo.
    PopWithoutPush = 5,
    /// The time ran out or the call was cancelled.
    Interrupted = 6,
    /// A fault inside the library. Free the handle, and use it no further.
    Internal = 7,
}

/// A variable of a model.
pub type ArcwiseVar = u64;

/// A pointer to values, which comes with a length.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct ArcwiseInts(*const i64);

/// A pointer to variables, which comes with a length.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct ArcwiseVars(*const ArcwiseVar);

/// A UTF-8 string that ends in a zero byte.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct ArcwiseText(*const c_char);

/// The message of the last failed call on this thread. It is valid until the next call that fails.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_last_error() -> *const c_char {
    value_or(c"".as_ptr(), last_error)
}

/// The version of the library, such as "0.2.0".
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_version() -> *const c_char {
    value_or(c"".as_ptr(), || concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast())
}

pub fn invalid(reason: &str) -> Error {
    Error::InvalidArgument(reason.into())
}

/// What a pointer that must not be null points to.
pub fn given<T>(pointer: Option<T>) -> Result<T, Error> {
    pointer.ok_or_else(|| invalid("a pointer is null"))
}

/// A copy of the array that C passed as `items` and `count`.
pub fn copy<T: Copy>(items: *const T, count: usize) -> Result<Vec<T>, Error> {
    if count == 0 {
        return Ok(Vec::new());
    } else if items.is_null() || !items.is_aligned() || count > isize::MAX as usize / size_of::<T>() {
        return Err(invalid("an array is null, misaligned or too long"));
    }
    // SAFETY: the header requires `count` values behind the pointer, and they are copied before the call returns.
    Ok(unsafe { std::slice::from_raw_parts(items, count) }.to_vec())
}

/// Writes as many of `values` as fit to the array that C passed as `items` and `room`. Returns how many there are.
pub fn fill<T>(items: *mut T, room: usize, values: impl IntoIterator<Item = T>) -> Result<usize, Error> {
    if room > 0 && (items.is_null() || !items.is_aligned()) {
        return Err(invalid("an array is null or misaligned"));
    }
    let mut count = 0;
    for value in values {
        if count < room {
            // SAFETY: the header requires room for `room` values behind the pointer.
            unsafe { items.add(count).write(value) };
        }
        count += 1;
    }
    Ok(count)
}

/// Writes as much of `text` as fits, and a zero byte, to the array that C passed. Returns the length of all of it.
pub fn fill_text(buffer: *mut c_char, room: usize, text: &str) -> Result<usize, Error> {
    let bytes = text.bytes().take(room.saturating_sub(1)).chain([0]);
    fill(buffer, room, bytes.map(|byte| byte as c_char)).map(|_| text.len())
}

impl ArcwiseInts {
    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    pub fn read(self, count: usize) -> Result<Vec<i64>, Error> {
        copy(self.0, count)
    }
}

impl ArcwiseVars {
    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    pub fn read(self, count: usize) -> Result<Vec<Var>, Error> {
        Ok(copy(self.0, count)?.into_iter().map(from_bits).collect())
    }
}

impl ArcwiseText {
    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    pub fn read(self) -> Result<String, Error> {
        given((!self.0.is_null()).then_some(()))?;
        // SAFETY: the header requires a string that ends in a zero byte, and it is copied before the call returns.
        Ok(unsafe { CStr::from_ptr(self.0) }.to_string_lossy().into_owned())
    }
}
