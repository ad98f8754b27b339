//! Exact rationals of any size, with a machine-word form for integers and everyday decimals.
//!
//! Each number has exactly one representation, so equality and hashing are structural.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use dashu_base::{BitTest, Sign, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Code, Unknown};

const MAX_DIGITS: usize = 10_000;
/// The bits that [`MAX_DIGITS`] decimal digits need.
const MAX_BITS: usize = 33_220;
const MAX_SCALE: u8 = 18;

/// `digits / 10^scale`, with no trailing zero after the point. Packed to fit beside a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, packed)]
pub struct Decimal {
    digits: i64,
    scale: u8,
}

impl Decimal {
    /// `digits / 10^scale`, if that has this form.
    #[inline]
    pub fn new(mut digits: i64, mut scale: u8) -> Option<Self> {
        while scale > 0 && digits % 10 == 0 {
            (digits, scale) = (digits / 10, scale - 1);
        }
        (scale <= MAX_SCALE).then_some(Self { digits, scale })
    }

    /// The one with the fewest digits that reads as this float, if it has only a few after the point.
    #[inline]
    pub fn shortest(float: f64) -> Option<Self> {
        (0..7).find_map(|scale| {
            let power = power_of_ten(scale) as f64;
            let digits = (float * power).round();
            // With at most 15 digits, no two decimals read as the same float.
            (digits.abs() < 1e15 && digits / power == float)
                .then_some(Self { digits: digits as i64, scale })
        })
    }

    /// The digits of `all` at one scale, which are quicker to compare, and that scale.
    pub fn ranks(all: impl Iterator<Item = Option<Self>> + Clone) -> Option<(Vec<i64>, u8)> {
        let scale = all.clone().try_fold(0, |scale, it| Some(it?.scale.max(scale)))?;
        let mut ranks = Vec::with_capacity(all.size_hint().0);
        for number in all.flatten() {
            ranks.push(number.digits.checked_mul(power_of_ten(scale - number.scale))?);
        }
        Some((ranks, scale))
    }

    fn narrow(digits: i128, scale: u8) -> Option<Self> {
        Self::new(digits.try_into().ok()?, scale)
    }

    /// The digits of both at their common scale, and that scale.
    #[inline(always)]
    fn align(self, other: Self) -> (i128, i128, u8) {
        let scale = self.scale.max(other.scale);
        let widen = |n: Self| i128::from(n.digits) * i128::from(power_of_ten(scale - n.scale));
        (widen(self), widen(other), scale)
    }
}

/// The number that the eight digits of `word` spell, from its lowest byte up. A zero byte is a 0.
#[inline(always)]
pub fn sum_of_digits(word: u64) -> u64 {
    // Add up pairs of digits, then pairs of those, and then the two halves.
    let pairs = (word & 0x0f0f_0f0f_0f0f_0f0f).wrapping_mul(10 << 8 | 1) >> 8;
    let halves = (pairs & 0x00ff_00ff_00ff_00ff).wrapping_mul(100 << 16 | 1) >> 16;
    (halves & 0x0000_ffff_0000_ffff).wrapping_mul(10_000 << 32 | 1) >> 32
}

#[inline]
fn power_of_ten(exponent: u8) -> i64 {
    const POWERS: [i64; MAX_SCALE as usize + 1] = {
        let (mut powers, mut exponent) = ([1; MAX_SCALE as usize + 1], 1);
        while exponent < powers.len() {
            powers[exponent] = 10 * powers[exponent - 1];
            exponent += 1;
        }
        powers
    };
    POWERS[usize::from(exponent)]
}

impl From<i64> for Decimal {
    fn from(digits: i64) -> Self {
        Self { digits, scale: 0 }
    }
}

impl Ord for Decimal {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        let (left, right, _) = self.align(*other);
        left.cmp(&right)
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// An exact number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    Decimal(Decimal),
    /// Never a number that [`Decimal`] can hold.
    Ratio(Arc<RBig>),
}

/// Why some text is no number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberError {
    Malformed,
    /// More than [`MAX_DIGITS`] digits, once written out.
    TooLong,
}

impl Number {
    pub const TOO_LONG: &str = "a number may have at most 10,000 digits";

    fn ratio(&self) -> RBig {
        match *self {
            Self::Decimal(Decimal { digits, scale }) => {
                RBig::from_parts(digits.into(), power_of_ten(scale).unsigned_abs().into())
            }
            Self::Ratio(ref ratio) => RBig::clone(ratio),
        }
    }

    fn from_ratio(ratio: RBig) -> Self {
        let decimal = || {
            let numerator = i64::try_from(ratio.numerator()).ok()?;
            let denominator = i64::try_from(ratio.denominator()).ok()?;
            let scale = (0..=MAX_SCALE).find(|&scale| power_of_ten(scale) % denominator == 0)?;
            Decimal::new(numerator.checked_mul(power_of_ten(scale) / denominator)?, scale)
        };
        decimal().map_or_else(|| Self::Ratio(Arc::new(ratio)), Self::Decimal)
    }

    /// Tries `fast` on two decimals, and falls back on `exact`.
    fn combine(
        &self,
        other: &Self,
        fast: impl FnOnce(Decimal, Decimal) -> Option<Decimal>,
        exact: impl FnOnce(RBig, RBig) -> RBig,
    ) -> Result<Self, Unknown> {
        if let (Self::Decimal(left), Self::Decimal(right)) = (self, other)
            && let Some(result) = fast(*left, *right)
        {
            return Ok(Self::Decimal(result));
        }
        let result = exact(self.ratio(), other.ratio());
        if result.numerator().bit_len().max(result.denominator().bit_len()) > MAX_BITS {
            return Err(Unknown::because(Code::Limit, Number::TOO_LONG));
        }
        Ok(Self::from_ratio(result))
    }

    pub fn add(&self, other: &Self) -> Result<Self, Unknown> {
        let fast = |left: Decimal, right| {
            let (left, right, scale) = left.align(right);
            Decimal::narrow(left + right, scale)
        };
        self.combine(other, fast, |left, right| left + right)
    }

    pub fn subtract(&self, other: &Self) -> Result<Self, Unknown> {
        self.add(&other.negate())
    }

    pub fn multiply(&self, other: &Self) -> Result<Self, Unknown> {
        let fast = |left: Decimal, right: Decimal| {
            Decimal::new(i64::checked_mul(left.digits, right.digits)?, left.scale + right.scale)
        };
        self.combine(other, fast, |left, right| left * right)
    }

    pub fn divide(&self, divisor: &Self) -> Result<Self, Unknown> {
        self.combine(divisor.nonzero()?, |_, _| None, |left, right| left / right)
    }

    /// Takes the sign of the dividend.
    pub fn remainder(&self, divisor: &Self) -> Result<Self, Unknown> {
        let fast = |left: Decimal, right| {
            let (left, right, scale) = left.align(right);
            Decimal::narrow(left % right, scale)
        };
        let exact = |left: RBig, right: RBig| &left - RBig::from((&left / &right).trunc()) * right;
        self.combine(divisor.nonzero()?, fast, exact)
    }

    fn nonzero(&self) -> Result<&Self, Unknown> {
        if *self == Self::from(0) {
            return Err(Unknown::because(Code::DivisionByZero, "division by zero"));
        }
        Ok(self)
    }

    pub fn negate(&self) -> Self {
        match *self {
            Self::Decimal(decimal) if { decimal.digits } != i64::MIN => {
                Self::Decimal(Decimal { digits: -decimal.digits, ..decimal })
            }
            _ => Self::from_ratio(-self.ratio()),
        }
    }

    pub fn abs(&self) -> Self {
        self.negate().max(self.clone())
    }

    pub fn floor(&self) -> Self {
        Self::from_ratio(self.ratio().floor().into())
    }

    pub fn ceil(&self) -> Self {
        Self::from_ratio(self.ratio().ceil().into())
    }

    /// Halves go away from zero.
    pub fn round(&self) -> Self {
        Self::from_ratio(self.ratio().round().into())
    }

    pub fn is_integer(&self) -> bool {
        match self {
            Self::Decimal(decimal) => decimal.scale == 0,
            Self::Ratio(ratio) => ratio.denominator().is_one(),
        }
    }

    /// The number, if it is whole and fits.
    pub fn to_i128(&self) -> Option<i128> {
        match self {
            _ if !self.is_integer() => None,
            Self::Decimal(decimal) => Some(i128::from(decimal.digits)),
            Self::Ratio(ratio) => ratio.numerator().try_into().ok(),
        }
    }

    /// This times `factor`, rounded to a whole number, if that fits.
    pub fn scaled(&self, factor: i128) -> Option<i128> {
        match self.to_i128() {
            Some(whole) => whole.checked_mul(factor),
            None => (self.ratio() * RBig::from(factor)).round().try_into().ok(),
        }
    }

    /// The nearest finite float.
    pub fn to_f64(&self) -> f64 {
        match *self {
            // Both are exact as floats, so their quotient is the nearest.
            Self::Decimal(it) if i64::unsigned_abs(it.digits) < 1 << 53 => {
                it.digits as f64 / power_of_ten(it.scale) as f64
            }
            _ => self.ratio().to_f64().value().clamp(f64::MIN, f64::MAX),
        }
    }
}

impl From<i128> for Number {
    fn from(integer: i128) -> Self {
        Decimal::narrow(integer, 0)
            .map_or_else(|| Self::Ratio(Arc::new(integer.into())), Self::Decimal)
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Decimal(left), Self::Decimal(right)) => left.cmp(right),
            _ => self.ratio().cmp(&other.ratio()),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Reads a sign, digits with an optional point, and an optional exponent.
impl FromStr for Number {
    type Err = NumberError;

    fn from_str(text: &str) -> Result<Self, NumberError> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (sign, unsigned) = split_sign(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let (exponent_sign, exponent) = split_sign(exponent);
        let digits = || whole.bytes().chain(fraction.bytes());
        let length = whole.len() + fraction.len();
        if length == 0
            || exponent.is_empty()
            || !digits().chain(exponent.bytes()).all(|byte| byte.is_ascii_digit())
        {
            return Err(NumberError::Malformed);
        }
        let exponent: usize = exponent.parse().map_err(|_| NumberError::TooLong)?;
        if exponent == 0 && length <= usize::from(MAX_SCALE) {
            let digits = digits().fold(0, |sum, byte| sum * 10 + i64::from(byte - b'0'));
            let decimal = Decimal::new(digits * sign, fraction.len() as u8);
            return decimal.map(Self::Decimal).ok_or(NumberError::Malformed);
        }
        let (up, down) = match exponent_sign {
            Sign::Positive => (exponent, fraction.len()),
            Sign::Negative => (0, exponent.saturating_add(fraction.len())),
        };
        if length.saturating_add(up.saturating_sub(down)).max(down) > MAX_DIGITS {
            return Err(NumberError::TooLong);
        }
        let digits: UBig =
            [whole, fraction].concat().parse().map_err(|_| NumberError::Malformed)?;
        let numerator = IBig::from_parts(sign, digits * big_power_of_ten(up));
        Ok(Self::from_ratio(RBig::from_parts(numerator, big_power_of_ten(down))))
    }
}

fn split_sign(text: &str) -> (Sign, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (Sign::Negative, rest),
        None => (Sign::Positive, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn big_power_of_ten(exponent: usize) -> UBig {
    UBig::from(10_u8).pow(exponent)
}

/// A decimal where one is exact, else a fraction such as `1/3`.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if *self < Self::from(0) { "-" } else { "" };
        let (digits, scale) = match *self {
            Self::Decimal(Decimal { digits, scale }) => {
                (digits.unsigned_abs().to_string(), usize::from(scale))
            }
            Self::Ratio(ref ratio) => {
                let (numerator, denominator) = (ratio.numerator(), ratio.denominator());
                // If any power of ten is a multiple of the denominator, this one is.
                let scale = denominator.bit_len() - 1;
                let power = big_power_of_ten(scale);
                if !(&power % denominator).is_zero() {
                    return write!(f, "{numerator}/{denominator}");
                }
                ((numerator.unsigned_abs() * (power / denominator)).to_string(), scale)
            }
        };
        let padded = "0".repeat((scale + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = padded.split_at(padded.len() - scale);
        match fraction.trim_end_matches('0') {
            "" => write!(f, "{sign}{whole}"),
            fraction => write!(f, "{sign}{whole}.{fraction}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        text.parse().unwrap()
    }

    #[test]
    fn every_spelling_of_a_number_is_the_same_number() {
        for spelling in ["1.50", "15e-1", "0.15E+1", "+1.5000000000000000000000000"] {
            assert_eq!(number(spelling), number("1.5"), "{spelling}");
        }
        assert_eq!(
            number("-9223372036854775808").negate().negate(),
            Number::from(i64::MIN as i128)
        );
    }

    #[test]
    fn prints_exactly() {
        for text in ["0", "-0.05", "120", "0.00000000000000000000125", "-70000000000000000002.5"] {
            assert_eq!(number(text).to_string(), text);
        }
        assert_eq!(number("-2").divide(&number("6")).unwrap().to_string(), "-1/3");
    }

    #[test]
    fn refuses_what_is_too_long_or_no_number() {
        for text in ["1e10000", "1e-10001", "1e99999999999999999999999"] {
            assert_eq!(text.parse::<Number>(), Err(NumberError::TooLong), "{text}");
        }
        for text in ["", "-", ".", "1e", "1.2.3", "--1", "0x10", "NaN"] {
            assert_eq!(text.parse::<Number>(), Err(NumberError::Malformed), "{text}");
        }
        assert!(number("1e9999").multiply(&number("100")).is_err());
    }
}
