//! Exact arithmetic in SQL's decimals, which have at most 38 digits.
//!
//! Past that Spark would round in silence and DuckDB would fail, so each operand is first narrowed to a
//! type whose result fits. A value that the type cannot hold becomes NULL.

use super::dialect::Dialect;
use super::logic::{Sql, bare, either, when};
use crate::syntax::Operator;
use crate::value::Number;

/// One digit is left for a carry.
const WIDTH: u32 = 37;
/// DuckDB does not widen a result past 18 digits unless an operand is wider.
const WIDE: u32 = 19;
/// Enough for most floats as they are printed.
pub const MOST_PLACES: u32 = 17;
/// A factor keeps so many whole digits before it keeps any places.
const WHOLE_OF_FACTOR: u32 = 12;

/// How many digits a value may have before the point, and after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Digits(pub u32, pub u32);

impl Digits {
    pub const OF_DATA: Self = Self(WIDTH - MOST_PLACES, MOST_PLACES);
    pub const OF_COUNTS: Self = Self(15, 0);
    pub const OF_NANOS: Self = Self(19, 0);

    fn width(self) -> u32 {
        self.0 + self.1
    }

    pub fn type_name(self) -> String {
        format!("DECIMAL({}, {})", self.width(), self.1)
    }

    /// What holds values of both, as far as `width` digits can.
    fn beside(self, other: Self, width: u32) -> Self {
        let places = self.1.max(other.1);
        Self(self.0.max(other.0).min(width - places), places)
    }

    fn widened(self) -> Self {
        Self(self.0.max(WIDE.saturating_sub(self.1)), self.1)
    }

    fn within(self, width: u32, most_places: u32) -> Self {
        let places = self.1.min(most_places).min(width - self.0.min(WHOLE_OF_FACTOR));
        Self(self.0.min(width - places), places)
    }
}

/// An expression whose value is exact, or NULL.
#[derive(Clone, PartialEq, Eq)]
pub struct Decimal {
    pub sql: Sql,
    pub digits: Digits,
}

impl Decimal {
    pub fn new(sql: impl Into<Sql>, digits: Digits) -> Self {
        Self { sql: sql.into(), digits }
    }

    pub fn count(sql: impl Into<Sql>) -> Self {
        Self::new(sql, Digits::OF_COUNTS)
    }

    /// `None` if it has too many digits.
    pub fn literal(number: &Number) -> Option<Self> {
        let (scaled, places) = (0..=MOST_PLACES).find_map(|places| {
            let scaled = number.multiply(&10_i128.pow(places).into()).ok()?;
            scaled.is_integer().then_some((scaled, places))
        })?;
        let scaled = scaled.to_i128()?;
        let figures = format!("{:01$}", scaled.unsigned_abs(), places as usize + 1);
        let (whole, fraction) = figures.split_at(figures.len() - places as usize);
        let digits = Digits(whole.len() as u32, places);
        let sign = if scaled < 0 { "-" } else { "" };
        let spelled = format!("{sign}{whole}{}{fraction}", if places > 0 { "." } else { "" });
        let sql = match digits.width() {
            WIDE.. => format!("CAST('{spelled}' AS {})", digits.type_name()),
            _ if scaled < 0 => format!("({spelled})"),
            _ => spelled,
        };
        (digits.width() <= WIDTH).then_some(Self { sql, digits })
    }

    pub fn with(&self, sql: Sql) -> Self {
        Self { sql, digits: self.digits }
    }

    pub fn cast(&self, digits: Digits) -> Self {
        let Self { sql, digits: own } = self;
        let function = if own.0 > digits.0 { "TRY_CAST" } else { "CAST" };
        let cast = format!("{function}({sql} AS {})", digits.type_name());
        match own.1 > digits.1 {
            true => Self::new(when(&format!("({cast} = {sql})"), &cast), digits),
            false => Self::new(cast, digits),
        }
    }

    /// Both, such that an engine compares them or chooses between them without rounding.
    pub fn aligned(&self, other: &Self) -> [Self; 2] {
        let digits = self.digits.beside(other.digits, WIDTH + 1);
        let is_tight = self.digits.0.max(other.digits.0) + digits.1 > WIDTH;
        [self, other].map(|it| if is_tight { it.cast(digits) } else { Self::new(&it.sql, digits) })
    }

    /// Any operator but division.
    pub fn apply(&self, operator: Operator, other: &Self) -> Self {
        if operator == Operator::Multiply {
            return self.times(other);
        }
        let digits = self.digits.beside(other.digits, WIDTH);
        let [left, right] = [self, other].map(|it| it.cast(digits.widened()).sql);
        match operator {
            Operator::Remainder => Self::new(format!("({left} % nullif({right}, 0))"), digits),
            Operator::Add => {
                Self::new(format!("({left} + {right})"), Digits(digits.0 + 1, digits.1))
            }
            _ => Self::new(format!("({left} - {right})"), Digits(digits.0 + 1, digits.1)),
        }
    }

    /// Halves go away from zero. The result has at most `whole` digits before the point.
    pub fn rounded(&self, places: u32, whole: u32) -> Self {
        if places >= self.digits.1 {
            return self.clone();
        }
        // Rounding up may need one more digit.
        let roomy =
            self.cast(Digits((self.digits.0 + 1).min(WIDTH + 1 - self.digits.1), self.digits.1));
        Self::new(format!("round({}, {places})", roomy.sql), Digits(roomy.digits.0, places))
            .cast(Digits(whole, places))
    }

    /// The greatest multiple of `step` that is not above it.
    pub fn floored(&self, step: &Self) -> Self {
        let rest = self.apply(Operator::Remainder, step);
        let rest = rest.with(when(&format!("({} > 0)", step.sql), &rest.sql));
        let above = rest.apply(
            Operator::Add,
            &step.with(either(&format!("({} < 0)", rest.sql), &step.sql, "0")),
        );
        self.apply(Operator::Subtract, &above)
    }

    /// The total of this term, of no rows 0. `over` is a window, or nothing.
    pub fn summed(&self, dialect: Dialect, over: &str, whole: u32) -> Self {
        let over = if over.is_empty() { String::new() } else { format!(" OVER {over}") };
        if self.digits == Digits::OF_COUNTS {
            return self.with(format!("coalesce(sum({}){over}, 0)", bare(&self.sql)));
        }
        let digits = Digits(if self.digits.1 == 0 { WIDTH - 8 } else { whole }, self.digits.1);
        let (term, function) =
            (self.cast(self.digits.widened()).sql, dialect.choose("sum", "try_sum"));
        let total = format!("TRY_CAST({function}({term}){over} AS {})", digits.type_name());
        Self::new(either(&format!("(count(*){over} = 0)"), "0", &total), digits)
    }

    /// For a sum of a few such values, whose type the engine has widened.
    pub fn narrowed(&self) -> Self {
        match self.digits == Digits::OF_COUNTS {
            true => self.clone(),
            false => {
                self.with(format!("TRY_CAST({} AS {})", bare(&self.sql), self.digits.type_name()))
            }
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        let [small, large] =
            if self.digits.width() <= other.digits.width() { [self, other] } else { [other, self] };
        let first = small.digits.within(WIDTH - WIDE, MOST_PLACES);
        let second = large.digits.within(WIDTH - first.width(), MOST_PLACES - first.1);
        let sql = format!("({} * {})", small.cast(first).sql, large.cast(second.widened()).sql);
        Self::new(sql, Digits(first.0 + second.0, first.1 + second.1))
    }
}
