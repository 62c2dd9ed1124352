//! The guards that keep panics from reaching C, where they would abort the host.
//!
//! The whole body of an exported function is one call of a guard. `tests/guarded.rs` fails for any that is not.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arcwise::Error;

use crate::boundary::{ArcwiseCode, given};

thread_local! {
    /// This is gone by the time that `atexit` handlers and some destructors run, and they may still call us.
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

pub fn last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

fn caught<T>(body: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|_| Err(Error::Worker("the library panicked".into())))
}

/// Keeps the message of `error` for `arcwise_last_error`, and returns its code.
fn report(error: &Error) -> ArcwiseCode {
    let _ =
        LAST_ERROR.try_with(|message| message.replace(CString::new(error.to_string()).unwrap_or_default()));
    match error {
        Error::InvalidArgument(_) => ArcwiseCode::InvalidArgument,
        Error::ForeignVariable => ArcwiseCode::ForeignVariable,
        Error::Overflow(_) => ArcwiseCode::Overflow,
        Error::TooLarge(_) => ArcwiseCode::TooLarge,
        Error::PopWithoutPush => ArcwiseCode::PopWithoutPush,
        Error::Interrupted => ArcwiseCode::Interrupted,
        _ => ArcwiseCode::Internal,
    }
}

/// For a function that returns a code.
pub fn call(body: impl FnOnce() -> Result<(), Error>) -> ArcwiseCode {
    match caught(body) {
        Ok(()) => ArcwiseCode::Ok,
        Err(error) => report(&error),
    }
}

/// For a function that returns a code, and writes its result to `out`.
pub fn answer<T>(out: Option<&mut MaybeUninit<T>>, body: impl FnOnce() -> Result<T, Error>) -> ArcwiseCode {
    call(|| {
        given(out)?.write(body()?);
        Ok(())
    })
}

/// For a function that returns a handle, in which `wrap` keeps any error until the handle is used.
pub fn handle<T, H>(wrap: fn(Result<T, Error>) -> H, body: impl FnOnce() -> Result<T, Error>) -> Box<H> {
    Box::new(wrap(caught(body)))
}

/// For a function that has no code to return: a panic gives `fallback`.
pub fn value_or<T>(fallback: T, body: impl FnOnce() -> T) -> T {
    caught(|| Ok(body())).unwrap_or_else(|error| {
        report(&error);
        fallback
    })
}

/// For a function that frees a handle.
pub fn free<T>(handle: Option<Box<T>>) {
    value_or((), || drop(handle));
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;
    use std::sync::mpsc::{Sender, channel};

    use super::*;
    use crate::boundary::{arcwise_last_error, invalid};
    use crate::constraints::{condition, other};
    use crate::expressions::made;
    use crate::model::{arcwise_model_minimize_expr, arcwise_model_new, arcwise_model_post};

    fn take_message() -> String {
        LAST_ERROR.take().into_string().unwrap()
    }

    #[track_caller]
    fn assert_panicked(code: ArcwiseCode) {
        assert!(matches!(code, ArcwiseCode::Internal));
        assert!(take_message().contains("panicked"));
    }

    #[test]
    fn a_panic_is_an_internal_error() {
        assert_panicked(call(|| panic!()));
        assert_panicked(answer(Some(&mut MaybeUninit::<i64>::uninit()), || panic!()));
    }

    #[test]
    fn a_panic_in_a_maker_is_reported_where_its_handle_is_used() {
        let mut model = arcwise_model_new();
        assert_panicked(arcwise_model_post(model.as_deref_mut(), Some(condition(|| panic!()))));
        assert_panicked(arcwise_model_post(model.as_deref_mut(), Some(other(|| panic!()))));
        assert_panicked(arcwise_model_minimize_expr(model.as_deref_mut(), Some(made(|| panic!()))));
    }

    #[test]
    fn a_panic_with_no_code_to_return_leaves_its_message() {
        struct Faulty;
        impl Drop for Faulty {
            fn drop(&mut self) {
                panic!();
            }
        }
        free(Some(Box::new(Faulty)));
        assert!(take_message().contains("panicked"));
        assert_eq!(value_or(7, || panic!()), 7);
        assert!(take_message().contains("panicked"));
    }

    #[test]
    fn a_call_can_fail_while_its_thread_ends() {
        struct LateCaller(Sender<(ArcwiseCode, CString)>);
        impl Drop for LateCaller {
            fn drop(&mut self) {
                let code = call(|| Err(invalid("late")));
                // SAFETY: the message is valid until the next call that fails.
                let message = unsafe { CStr::from_ptr(arcwise_last_error()) };
                self.0.send((code, message.into())).unwrap();
            }
        }
        thread_local!(static CALLER: RefCell<Option<LateCaller>> = const { RefCell::new(None) });

        let (sender, receiver) = channel();
        // Thread locals are destroyed from the last used to the first, so the caller outlives the message.
        std::thread::spawn(move || {
            CALLER.set(Some(LateCaller(sender)));
            call(|| Err(invalid("early")));
        });
        let (code, message) = receiver.recv().unwrap();
        assert!(matches!(code, ArcwiseCode::InvalidArgument));
        assert!(!message.to_string_lossy().contains("early"));
    }
}
