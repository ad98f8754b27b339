//! One field of one kind of event, in a form that is quick to compare.

use std::cell::OnceCell;

use itertools::{Itertools, izip};
use smallvec::SmallVec;

use super::role::{Noun, Role};
use super::sampling::{sampled, share};
use crate::cores::{in_parts, sort};
use crate::diagnostic::{Error, Watch};
use crate::syntax::field_of;
use crate::value::{FieldPath, Kind, Time, Value, fetch};

/// A field with more values is no enum.
pub const MOST_LABELS: usize = 12;
/// Up to so many values are counted one by one.
const MOST_COUNTED: usize = 64;
const SAMPLED: usize = 300;
const READ_TOGETHER: usize = 32;
const ROWS_BETWEEN_CHECKS: usize = 1 << 17;

/// The hash of a value, or one of the three below.
pub type Cell = u64;
pub const MISSING: Cell = 0;
const UNKNOWN: Cell = 1;
const NULL: Cell = 2;

/// A cell with its row. In order, those of one value stand together.
pub type Keyed = (Cell, u32);

/// The values of one field.
pub struct Column<'e> {
    pub path: FieldPath,
    pub noun: Noun,
    pub role: Role,
    /// That of most of its values.
    pub kind: Kind,
    pub cells: Vec<Cell>,
    /// For numbers, durations and times. NaN where a row has none.
    pub numbers: Vec<f64>,
    /// Each value with its cell and its count, the commonest first. Empty if there are many.
    pub counts: Vec<(Cell, &'e Value, usize)>,
    /// Whether its later values are clearly greater or less than its earlier ones.
    pub drifts: bool,
    /// Whether it is a measure that could as well be the number of something.
    pub may_be_key: bool,
    /// Whether some of its ids were read as numbers, as in logfmt those that happen to have only digits.
    is_mixed: bool,
    /// Which of the three kinds of gap it has.
    gaps: [bool; 3],
    sorted: OnceCell<Vec<Keyed>>,
}

/// A column on its way, or a part of one.
#[derive(Default)]
struct Cells {
    cells: Vec<Cell>,
    numbers: Vec<f64>,
    is_mixed: bool,
}

impl Cells {
    /// `kind` is that of the column.
    fn push(&mut self, value: Option<&Value>, kind: Kind) {
        let spelled = value
            .filter(|it| kind == Kind::String && it.kind() == Kind::Number)
            .map(|it| Value::from(it.to_string()));
        self.is_mixed |= spelled.is_some();
        self.cells.push(cell_of(spelled.as_ref().or(value)));
        if matches!(kind, Kind::Number | Kind::Duration | Kind::Time) {
            self.numbers.push(number_of(value.filter(|it| it.kind() == kind)));
        }
    }

    fn append(&mut self, later: Self) {
        self.cells.extend(later.cells);
        self.numbers.extend(later.numbers);
        self.is_mixed |= later.is_mixed;
    }
}

impl<'e> Column<'e> {
    /// Each path comes with whether something other than its own name says that it is an id.
    pub fn all(
        paths: Vec<(FieldPath, bool)>,
        rows: &'e [Value],
        watch: &Watch,
    ) -> Result<Vec<Self>, Error> {
        let kinds = paths.iter().map(|(path, _)| usual_kind(&sample_of(path, rows))).collect_vec();
        let empty = || paths.iter().map(|_| Cells::default()).collect_vec();
        // A few rows give all their columns while they are in the cache.
        let read = |part: &[Value]| {
            let mut columns = empty();
            for few in part.chunks(READ_TOGETHER) {
                fetch(few);
                for (column, (path, _), &kind) in izip!(&mut columns, &paths, &kinds) {
                    let values: SmallVec<[_; READ_TOGETHER]> =
                        few.iter().map(|row| path.find(row)).collect();
                    values.into_iter().for_each(|value| column.push(value, kind));
                }
            }
            columns
        };
        let mut columns = empty();
        columns.iter_mut().for_each(|column| column.cells.reserve_exact(rows.len()));
        for stretch in rows.chunks(ROWS_BETWEEN_CHECKS) {
            watch.check()?;
            for parts in in_parts(stretch, read) {
                columns.iter_mut().zip(parts).for_each(|(column, part)| column.append(part));
            }
            watch.advance(stretch.len() as u64);
        }
        let column =
            |((path, is_id), cells)| watch.check().map(|()| Self::of(path, cells, rows, is_id));
        paths.into_iter().zip(columns).map(column).collect()
    }

    fn of(path: FieldPath, cells: Cells, rows: &'e [Value], is_id: bool) -> Self {
        let (Cells { cells, numbers, is_mixed }, sample) = (cells, sample_of(&path, rows));
        let kind = usual_kind(&sample);
        let is_time =
            |text: &str| text.len() >= 10 && text.contains([':', '-']) && Time::parse(text).is_ok();
        let spells_times = share(sample.iter().map(|it| it.text().is_ok_and(is_time))) > 0.9;
        let counts = counts_of(&cells).into_iter();
        let counts = counts
            .filter_map(|(cell, row, count)| Some((cell, path.find(&rows[row])?, count)))
            .collect();
        let mut column = Self {
            noun: Noun::of(&path),
            role: Role::Other,
            kind,
            gaps: [MISSING, UNKNOWN, NULL].map(|gap| cells.contains(&gap)),
            drifts: drifts(&numbers),
            counts,
            cells,
            numbers,
            may_be_key: false,
            is_mixed,
            sorted: OnceCell::new(),
            path: path.clone(),
        };
        column.role = if spells_times { Role::Time } else { column.role_by(&sample, is_id) };
        let is_whole = || sample.iter().all(|it| number_of(Some(it)).fract() == 0.0);
        column.may_be_key = column.role == Role::Measure
            && kind == Kind::Number
            && column.noun.role().is_none()
            && is_whole();
        column
    }

    fn role_by(&self, sample: &[&Value], is_id: bool) -> Role {
        let has_few = (1..=MOST_LABELS).contains(&self.counts.len());
        let texts = || sample.iter().filter_map(|value| value.text().ok());
        let numbers = || sample.iter().map(|value| number_of(Some(value)));
        let is_whole = numbers().all(|number| number.fract() == 0.0);
        match (self.kind, self.noun.role()) {
            (Kind::Time, _) => Role::Time,
            (Kind::Duration, _) => Role::Measure,
            (Kind::Boolean, _) => Role::Label,
            (Kind::Number, Some(Role::Time)) if !self.drifts && !self.counts.is_empty() => {
                Role::Other
            }
            // Seconds since 1970, or less.
            (Kind::Number, _)
                if self.drifts && numbers().all(|it| it > 1e9) && !self.noun.is("id") =>
            {
                Role::Time
            }
            (Kind::Number, Some(Role::Time)) if self.drifts => Role::Other,
            (Kind::Number, Some(Role::Label)) if has_few => Role::Label,
            (Kind::Number, Some(Role::Label)) => Role::Other,
            (Kind::Number, Some(role @ (Role::Id | Role::Counter))) if is_whole => role,
            (Kind::Number, None)
                if is_whole && (self.drifts && self.counts.is_empty() || is_id) =>
            {
                Role::Id
            }
            (Kind::Number, _) => Role::Measure,
            (Kind::String, Some(Role::Label)) if has_few => Role::Label,
            (Kind::String, Some(Role::Counter | Role::Time | Role::Measure | Role::Label)) => {
                Role::Other
            }
            (Kind::String, Some(Role::Other)) if has_few => Role::Other,
            (Kind::String, Some(Role::Id)) => Role::Id,
            (Kind::String, _)
                if has_few && share(texts().map(|it| it.contains(char::is_numeric))) < 0.8 =>
            {
                Role::Label
            }
            (Kind::String, _) if share(texts().map(|it| it.contains(' '))) < 0.1 => Role::Id,
            _ => Role::Other,
        }
    }

    pub fn has_value(&self, row: u32) -> bool {
        self.cells[row as usize] > NULL
    }

    /// The rows that have a value.
    pub fn filled(&self) -> impl Iterator<Item = u32> + Clone {
        (0..self.cells.len() as u32).filter(|&row| self.has_value(row))
    }

    pub fn sorted(&self) -> &[Keyed] {
        self.sorted.get_or_init(|| {
            let mut keyed = self.filled().map(|row| (self.cells[row as usize], row)).collect_vec();
            sort(&mut keyed);
            keyed
        })
    }

    /// The rows of each value.
    pub fn groups(&self) -> impl Iterator<Item = &[Keyed]> {
        self.sorted().chunk_by(|one, other| one.0 == other.0)
    }

    pub fn rows_with(&self, cell: Cell) -> &[Keyed] {
        let rest = &self.sorted()[self.sorted().partition_point(|it| it.0 < cell)..];
        &rest[..rest.partition_point(|it| it.0 == cell)]
    }

    /// Each row with the next that has the same value, among those that `counts`.
    pub fn neighbours(
        &self,
        counts: impl Fn(u32) -> bool + Copy,
    ) -> impl Iterator<Item = (u32, u32)> {
        self.groups().flat_map(move |group| {
            group.iter().map(|it| it.1).filter(move |&row| counts(row)).tuple_windows()
        })
    }

    /// Whether hardly any value is repeated.
    pub fn is_nearly_unique(&self) -> bool {
        self.counts.iter().all(|(.., count)| *count == 1)
            && self.groups().count() * 100 >= self.sorted().len() * 99
    }

    /// The field of `variable`, as a claim has it.
    pub fn of_variable(&self, variable: &str) -> String {
        let field = field_of(variable, &self.path);
        if self.is_mixed && self.role == Role::Id { format!("string({field})") } else { field }
    }

    /// The conditions that leave out the rows without a value. There are none if all have one.
    pub fn guards(&self, variable: &str) -> impl Iterator<Item = String> + use<> {
        let (field, [is_missing, is_unknown, is_null]) =
            (field_of(variable, &self.path), self.gaps);
        let test = if is_unknown { "defined" } else { "has" };
        let present = (is_missing || is_unknown).then(|| format!("{test}({field})"));
        present.into_iter().chain(is_null.then(|| format!("{field} != null")))
    }
}

/// `condition`, for the rows that pass `guards`.
pub fn guarded(guards: impl IntoIterator<Item = String>, condition: String) -> String {
    match guards.into_iter().unique().join(" and ") {
        guard if guard.is_empty() => condition,
        guard => format!("{guard} implies {condition}"),
    }
}

/// Some of the values that the field has.
fn sample_of<'e>(path: &FieldPath, rows: &'e [Value]) -> Vec<&'e Value> {
    let values = sampled(rows, SAMPLED).filter_map(|row| path.find(row));
    values.filter(|it| cell_of(Some(it)) > NULL).collect()
}

fn usual_kind(sample: &[&Value]) -> Kind {
    let kinds = sample.iter().map(|value| value.kind()).sorted().dedup_with_count();
    kinds.max().map_or(Kind::Null, |(_, kind)| kind)
}

fn cell_of(value: Option<&Value>) -> Cell {
    match value {
        None => MISSING,
        Some(Value::Unknown(_)) => UNKNOWN,
        Some(Value::Null) => NULL,
        // Only its presence matters.
        Some(Value::List(_) | Value::Record(_)) => NULL + 1,
        Some(value) => value.fingerprint().hash.max(NULL + 1),
    }
}

fn number_of(value: Option<&Value>) -> f64 {
    match value {
        Some(Value::Duration(duration)) => duration.nanos() as f64,
        Some(Value::Time(time)) => time.nanos() as f64,
        Some(number @ (Value::Decimal(_) | Value::Ratio(_))) => {
            number.number().map_or(f64::NAN, |it| it.to_f64())
        }
        _ => f64::NAN,
    }
}

/// Each value's cell, first row and count, unless there are many.
fn counts_of(cells: &[Cell]) -> Vec<(Cell, usize, usize)> {
    let mut counts: Vec<(Cell, usize, usize)> = Vec::new();
    for (row, &cell) in cells.iter().enumerate().filter(|(_, cell)| **cell > NULL) {
        match counts.iter().position(|known| known.0 == cell) {
            Some(place) => counts[place].2 += 1,
            None if counts.len() == MOST_COUNTED => return Vec::new(),
            None => counts.push((cell, row, 1)),
        }
    }
    counts.sort_by_key(|(.., count)| std::cmp::Reverse(*count));
    counts
}

fn drifts(numbers: &[f64]) -> bool {
    let sample = sampled(numbers, SAMPLED).filter(|it| !it.is_nan()).collect_vec();
    let (early, late) = (&sample[..sample.len() / 3], &sample[sample.len() - sample.len() / 3..]);
    let pairs = || early.iter().cartesian_product(late);
    (share(pairs().map(|(early, late)| early < late))
        - share(pairs().map(|(early, late)| early > late)))
    .abs()
        > 0.6
}
