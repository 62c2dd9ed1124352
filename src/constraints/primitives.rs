//! The table of primitive constraints. A row makes the function of the Rust API, the FlatZinc builtins, and the entry
//! of the catalogue that C and Python read.

use super::entry::{Arguments, Entry};
use crate::{Constraint, Expr};

macro_rules! primitives {
    ($($(#[doc = $doc:literal])+ $name:ident($($parameter:ident),+) = $method:ident, $flatzinc:expr;)+) => {
        $(
            $(#[doc = $doc])+
            pub fn $name($($parameter: impl Into<Expr>),+) -> Constraint {
                Constraint::on([$(vec![$parameter.into()]),+], |network, [$($parameter),+]| {
                    globals::$method(network, $($parameter[0]),+)
                })
            }
        )+

        pub(super) const PRIMITIVES: &[Entry] = &[$(Entry {
            name: stringify!($name),
            doc: concat!($($doc),+),
            parameters: &[$((stringify!($parameter), "term")),+],
            make: |arguments: &mut dyn Arguments| {
                $(let $parameter = arguments.term()?;)+
                Ok($name($($parameter),+))
            },
        }),+];

        /// What makes the primitive that FlatZinc calls `name`, from `count` arguments.
        #[doc(hidden)]
        pub fn primitive_in_flatzinc(name: &str, count: usize) -> Option<fn(&[Expr]) -> Constraint> {
            $(if $flatzinc.contains(&name) && count == [$(stringify!($parameter)),+].len() {
                return Some(|arguments| {
                    let [$($parameter),+] = arguments else { unreachable!("the count was checked") };
                    $name($($parameter),+)
                });
            })+
            None
        }
    };
}

primitives! {
    /// `x * y = result`
    times(x, y, result) = times, ["int_times"];
    /// `x / y = result`, rounded toward zero. False where `y` is 0.
    div(x, y, result) = div, ["int_div"];
    /// `x % y = result`, with the sign of `x`. False where `y` is 0.
    rem(x, y, result) = modulo, ["int_mod"];
    /// `x` to the power `y` is `result`. A negative power is `1 / x^-y` rounded toward zero, and `0^0` is 1.
    pow(x, y, result) = pow, ["int_pow", "int_pow_fixed"];
    /// `|x| = result`
    abs(x, result) = abs, ["int_abs"];
}
