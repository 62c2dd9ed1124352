//! The exact number that a float constant stands for.
//!
//! The compiler works in binary and prints 16 digits, so `1/3` arrives as 0.3333333333333333 and `10.1 - 10` as
//! 0.09999999999999964. A constant of up to 14 significant digits is the decimal as written. A longer one is taken for
//! such a result: it is the simple fraction that it is close to, or else it is rounded to 12 digits.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

const WRITTEN_DIGITS: usize = 14;
const ROUNDED_DIGITS: usize = 12;

/// The relative error of a few binary operations and of printing.
const LAST_BIT: f64 = 1e-15;

/// How a constant was read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// As written, with this many significant digits.
    Written(usize),
    Fraction,
    Rounded,
}

impl Reading {
    /// Whether chance cannot explain how short the number is.
    pub fn is_certain(self) -> bool {
        matches!(self, Reading::Written(..=ROUNDED_DIGITS) | Reading::Fraction)
    }
}

/// The number that the finite `x` stands for, in a constraint whose largest constant has the size `largest`.
pub fn read(x: f64, largest: f64) -> (BigRational, Reading) {
    if x.fract() == 0.0 && x.abs() < 2f64.powi(53) {
        return (BigInt::from(x as i64).into(), Reading::Written(1));
    }
    let (written, digits) = decimal(&format!("{x:e}"));
    if x.is_subnormal() || (digits > WRITTEN_DIGITS && x.abs() < largest * 1e-12) {
        // What is left of `0.1 + 0.2 - 0.3`.
        return (BigRational::zero(), Reading::Rounded);
    } else if digits <= WRITTEN_DIGITS {
        // The 16 digits of a fraction can end in zeros, as those of 639/77 do.
        let fraction = (digits > 10).then(|| fraction(x, LAST_BIT)).flatten();
        return fraction
            .map_or((written, Reading::Written(digits)), |fraction| (fraction, Reading::Fraction));
    }
    // A large amount keeps its thousandths.
    let kept = ROUNDED_DIGITS.max(x.abs().log10() as usize + 4).min(digits);
    let rounded = format!("{x:.*e}", kept - 1);
    // A subtraction can spoil many digits, but a decimal that is right to the last bit has not been through one.
    let is_decimal = rounded.parse().is_ok_and(|rounded: f64| (rounded - x).abs() <= x.abs() * LAST_BIT);
    match fraction(x, if is_decimal { LAST_BIT } else { 1e-9 }) {
        Some(fraction) => (fraction, Reading::Fraction),
        None => (decimal(&rounded).0, Reading::Rounded),
    }
}

/// The number that the finite `x` stands for by itself, as the text `p/q` or `p`.
pub fn fraction_of(x: f64) -> String {
    read(x, 0.0).0.to_string()
}

/// The value of a number in the format `{:e}`, and how many digits it has.
fn decimal(text: &str) -> (BigRational, usize) {
    let (mantissa, exponent) = text.split_once('e').expect("the format has an exponent");
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).count();
    let mantissa: BigInt = mantissa.replace('.', "").parse().expect("the mantissa is digits");
    let exponent = exponent.parse::<i32>().expect("the exponent is an integer") + 1 - digits as i32;
    (BigRational::from(BigInt::from(10)).pow(exponent) * mantissa, digits)
}

/// The first convergent `p/q` of `x` whose relative error is within `tolerance` and within `10^-6 / (p q)`.
/// About one number in a million is that close to a fraction by chance.
fn fraction(x: f64, tolerance: f64) -> Option<BigRational> {
    let (size, mut rest) = (x.abs(), x.abs());
    let (mut before, mut last) = ((0.0, 1.0), (1.0, 0.0));
    loop {
        let (p, q) = (rest.floor() * last.0 + before.0, rest.floor() * last.1 + before.1);
        // A division by zero would raise a floating-point flag, which numpy reports.
        let closeness = tolerance.min(1e-6 / (p * q).max(1.0));
        if !(0.0..=1e10).contains(&(p * q)) {
            return None;
        } else if (p / q - size).abs() <= size * closeness {
            return Some(BigRational::new((p.copysign(x) as i64).into(), (q as i64).into()));
        }
        (before, last, rest) = (last, (p, q), rest.fract().recip());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `x` as the compiler prints it, read back.
    fn compiled(x: f64) -> String {
        read(format!("{x:.15e}").parse().unwrap(), 1.0).0.to_string()
    }

    #[test]
    fn the_compiler_s_arithmetic_is_undone() {
        let cases = [
            (0.1 + 0.2, "3/10"),
            (0.1 + 0.2 - 0.3, "0"),
            (-1.0 / 3.0, "-1/3"),
            (1e9 / 3.0, "1000000000/3"),
            (10.1 - 10.0, "1/10"),
            (12345.67 - 12345.6, "7/100"),
            (8.2 - 0.1, "81/10"),
            (1.000_000_001 + f64::EPSILON * 3.0, "1000000001/1000000000"),
            (1.000_000_000_000_1, "10000000000001/10000000000000"),
            (1e-20, "1/100000000000000000000"),
            (1_234_567_890_123.25, "4938271560493/4"),
            (2f64.sqrt(), "141421356237/100000000000"),
        ];
        cases.into_iter().for_each(|(x, expected)| assert_eq!(compiled(x), expected, "{x}"));
    }

    #[test]
    fn fractions_and_products_of_prices_are_exact() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let (p, q) = (rng.i32(-999..1000), rng.i32(1..100));
            let exact = |p: i32, q: i32| BigRational::new(p.into(), q.into()).to_string();
            assert_eq!(compiled(f64::from(p) / f64::from(q)), exact(p, q));
            assert_eq!(compiled(f64::from(p) / 100.0 * (f64::from(q) / 10.0)), exact(p * q, 1000));
        }
    }
}
