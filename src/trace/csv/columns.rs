//! Which kind of value each column holds.
//!
//! A column has one kind, so that `007` and `12` in the same column are both text. That takes a
//! pass over every cell before the first event can be built.

use fearless_simd::{Level, dispatch, prelude::*, u8x16};

use super::dialect::Dialect;
use super::numbers::{Mark, has_unit, is_not_finite, plain, spelled_with};
use crate::diagnostic::{Warning, counted, grouped};
use crate::trace::builder::{Builder, quoted};
use crate::trace::flaws::Flaw;
use crate::trace::job::Job;
use crate::trace::scalars::is_hex_id;
use crate::trace::workers::Findings;
use crate::value::{Code, Symbol, Value, is_placeholder};

const MAX_WARNINGS: usize = 8;
const PLACEHOLDER: Flaw = Flaw::unknown("placeholder");

/// The kind that a column is read as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Number(Mark),
    Boolean,
    Text,
}

impl Column {
    /// `cell` is one of those that the kind was told from.
    pub fn read(self, cell: &str, line: u32, builder: &mut Builder) -> Value {
        match self {
            Self::Number(_) | Self::Boolean
                if !cell.ends_with(|c: char| c.is_ascii_digit()) && is_placeholder(cell) =>
            {
                builder
                    .flaws
                    .note(PLACEHOLDER, line, || format!("{} stands for no value", quoted(cell)));
                builder
                    .job
                    .unknown(Code::NoData, line, format!("the cell is {}", quoted(cell)))
                    .into()
            }
            Self::Number(_) if let Ok(whole) = cell.parse::<i64>() => whole.into(),
            Self::Number(mark) => builder.number(&plain(cell, mark), line),
            Self::Boolean => cell.eq_ignore_ascii_case("true").into(),
            Self::Text => builder.text(cell, line),
        }
    }
}

/// What a cell could be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Class {
    /// The same number under either mark.
    Whole,
    PointNumber,
    CommaNumber,
    /// A different number under each mark, such as `1,234`.
    Ambiguous,
    NotFinite,
    Boolean,
    /// Such as `$12` or `5 kg`.
    WithUnit,
    /// Such as the commit `4820e11`, or the phone number `+4915100000001`.
    Id,
    /// Such as `n/a`.
    Placeholder,
    Text,
}

impl Class {
    const COUNT: usize = Self::Text as usize + 1;
    const NUMBERS: [Self; 4] = [Self::Whole, Self::PointNumber, Self::CommaNumber, Self::Ambiguous];
    const WORDS: [Self; 4] = [Self::Boolean, Self::WithUnit, Self::Id, Self::Text];

    /// Most cells show what they are by how their first digits end.
    #[inline(always)]
    fn of(cell: &str) -> Self {
        if cell.as_bytes().first_chunk().is_some_and(has_digit_after_letter) {
            return Self::Text;
        } else if cell.as_bytes().first().is_some_and(u8::is_ascii_alphabetic) {
            return Self::of_word(cell);
        }
        let digits = cell.bytes().take_while(u8::is_ascii_digit).count();
        let is_unpadded = digits == 1 || !cell.starts_with('0');
        match cell.as_bytes()[digits..] {
            [] if is_unpadded => Self::Whole,
            [b'.', b'0'..=b'9'] | [b'.', b'0'..=b'9', b'0'..=b'9'] if is_unpadded => {
                Self::PointNumber
            }
            [b':' | b'/' | b'a'..=b'd' | b'f', ..] | [b'-', b'0'..=b'9', ..] if digits > 0 => {
                Self::Text
            }
            [b'/', ..] => Self::Text,
            [b'.', ..] if is_address(cell) => Self::Text,
            _ => Self::of_any(cell),
        }
    }

    #[inline(always)]
    fn of_word(cell: &str) -> Self {
        // By their first letters, a bit for the lengths of the booleans, the placeholders, `nan` and `infinity`.
        const SPECIAL: [u16; 26] = {
            let mut lengths = [0; 26];
            lengths[(b'f' - b'a') as usize] = 1 << 5;
            lengths[(b'i' - b'a') as usize] = 1 << 3 | 1 << 8;
            lengths[(b'n' - b'a') as usize] = 1 << 2 | 1 << 3 | 1 << 4;
            lengths[(b't' - b'a') as usize] = 1 << 4;
            lengths[(b'u' - b'a') as usize] = 1 << 9;
            lengths
        };
        let lengths = SPECIAL[usize::from(cell.as_bytes()[0].to_ascii_lowercase() - b'a')];
        match lengths >> cell.trim_ascii_end().len().min(15) & 1 {
            0 => Self::Text,
            _ => Self::of_any(cell),
        }
    }

    #[inline(never)]
    fn of_any(cell: &str) -> Self {
        match Mark::BOTH.map(|mark| spelled_with(cell, mark)) {
            [true, true] if cell.bytes().any(|byte| matches!(byte, b'.' | b',')) => Self::Ambiguous,
            [true, true] if is_hex_id(cell) || is_phone_number(cell) => Self::Id,
            [true, true] => Self::Whole,
            [true, false] => Self::PointNumber,
            [false, true] => Self::CommaNumber,
            _ if is_not_finite(cell) => Self::NotFinite,
            _ if ["true", "false"].iter().any(|word| cell.eq_ignore_ascii_case(word)) => {
                Self::Boolean
            }
            _ if is_placeholder(cell) => Self::Placeholder,
            _ if has_unit(cell) => Self::WithUnit,
            _ => Self::Text,
        }
    }
}

/// As in an id or a time, and in no number, with or without a unit. The `e` of an exponent is no letter here.
#[inline(always)]
fn has_digit_after_letter(start: &[u8; 16]) -> bool {
    dispatch!(Level::baseline(), simd => {
        let bytes = u8x16::load_array_ref(simd, start);
        let letters = ((bytes | 0x20) - b'a').simd_le(b'z' - b'a') & !(bytes | 0x20).simd_eq(b'e');
        (bytes - b'0').simd_le(9).to_bitmask().unbounded_shr(letters.to_bitmask().trailing_zeros()) != 0
    })
}

/// Four groups of digits with dots between them.
fn is_address(cell: &str) -> bool {
    let mut others = cell.bytes().filter(|byte| !byte.is_ascii_digit());
    others.by_ref().take(3).eq(*b"...") && others.next().is_none() && !cell.ends_with('.')
}

/// No amount with a plus sign is written with so many digits and no separator.
fn is_phone_number(cell: &str) -> bool {
    cell.starts_with('+') && cell.len() > 9
}

/// How many of a column's cells are of each class, and the first of each with its line.
#[derive(Clone, Default)]
pub struct CellCounts {
    counts: [usize; Class::COUNT],
    firsts: [Option<(u32, Box<str>)>; Class::COUNT],
}

/// A line, and what to say about the column there.
type Remark = (u32, String);

/// The counts of each column.
impl Findings for Vec<CellCounts> {
    fn append(&mut self, later: Self) {
        self.resize_with(later.len().max(self.len()), CellCounts::default);
        self.iter_mut().zip(later).for_each(|(counts, later)| counts.append(later));
    }
}

impl CellCounts {
    /// Says whether the cell would be a flaw among numbers.
    #[inline(always)]
    pub fn add(&mut self, cell: &str, line: u32) -> bool {
        let class = Class::of(cell);
        debug_assert_eq!(class, Class::of_any(cell), "{cell}");
        if self.counts[class as usize] == 0 {
            self.note_first(class, cell, line);
        }
        self.counts[class as usize] += 1;
        matches!(class, Class::Placeholder | Class::NotFinite)
    }

    #[cold]
    fn note_first(&mut self, class: Class, cell: &str, line: u32) {
        self.firsts[class as usize] = Some((line, cell.into()));
    }

    /// Whether some of these cells has another value in a `new` column than in an `old` one.
    pub fn reads_otherwise(&self, old: Column, new: Column) -> bool {
        match (old, new) {
            _ if old == new => false,
            (Column::Number(_), Column::Number(_)) => self.count(&[Class::Ambiguous]) > 0,
            _ => self.counts.iter().any(|&count| count > 0),
        }
    }

    fn append(&mut self, later: Self) {
        for (class, first) in later.firsts.into_iter().enumerate() {
            self.counts[class] += later.counts[class];
            self.firsts[class] = self.firsts[class].take().or(first);
        }
    }

    fn count(&self, classes: &[Class]) -> usize {
        classes.iter().map(|&class| self.counts[class as usize]).sum()
    }

    fn first(&self, classes: &[Class]) -> Option<(u32, &str)> {
        let firsts = classes.iter().filter_map(|&class| self.firsts[class as usize].as_ref());
        firsts.min().map(|(line, cell)| (*line, &**cell))
    }

    /// The mark that some cell of a column of numbers proves, and none contradicts.
    fn proven_mark(&self) -> Option<Mark> {
        use Class::{CommaNumber, PointNumber};
        match [&[PointNumber][..], &[CommaNumber], &Class::WORDS].map(|it| self.count(it) > 0) {
            [true, false, false] => Some(Mark::Point),
            [false, true, false] => Some(Mark::Comma),
            _ => None,
        }
    }

    /// `usual_mark` is the one that the file's other columns agree on.
    fn decide(&self, delimiter: u8, usual_mark: Option<Mark>) -> (Column, Option<Remark>) {
        use Class::{Ambiguous, Boolean, CommaNumber, NotFinite, PointNumber, Text, WithUnit};
        let filled = self.counts.iter().sum::<usize>() - self.count(&[Class::Placeholder]);
        let (numbers, words) = (self.count(&Class::NUMBERS), self.count(&Class::WORDS));
        if filled == 0 {
            return (Column::Text, None);
        } else if self.count(&[Boolean]) == filled {
            return (Column::Boolean, None);
        } else if self.count(&[Boolean]) * 2 > filled {
            let others = [&Class::NUMBERS[..], &[NotFinite, WithUnit, Text]].concat();
            return (Column::Text, self.spoiled_by(&others, "true or false"));
        } else if self.count(&[WithUnit]) * 2 > filled {
            return (Column::Text, self.text_because(WithUnit, "has a unit; save bare numbers"));
        } else if numbers == 0 || words > numbers {
            return (Column::Text, None);
        } else if words > 0 && words == self.count(&[Class::Id]) {
            let cause = "looks like an id; `--text` says so, and `number(…)` converts a cell";
            return (Column::Text, self.text_because(Class::Id, cause));
        } else if words > 0 {
            return (Column::Text, self.spoiled_by(&Class::WORDS, "a number"));
        }
        if self.count(&[CommaNumber]) > 0 && (delimiter == b',' || self.count(&[PointNumber]) > 0) {
            let cause = "has a decimal comma; write all its numbers with a decimal point";
            return (Column::Text, self.text_because(CommaNumber, cause));
        }
        match (self.proven_mark().or(usual_mark), self.first(&[Ambiguous])) {
            (None, Some((line, cell))) => assume_mark(cell, line, delimiter),
            (mark, _) => (Column::Number(mark.unwrap_or(Mark::Point)), None),
        }
    }

    fn text_because(&self, class: Class, cause: &str) -> Option<Remark> {
        self.first(&[class]).map(|(line, cell)| read_as_text(cell, line, cause))
    }

    fn spoiled_by(&self, classes: &[Class], wanted: &str) -> Option<Remark> {
        let (line, cell) = self.first(classes)?;
        if cell.len() > 1 && cell.starts_with('0') && cell.bytes().all(|byte| byte.is_ascii_digit())
        {
            return Some(read_as_text(
                cell,
                line,
                "has a leading zero; `number(…)` converts a cell",
            ));
        }
        let more = match self.count(classes) - 1 {
            0 => String::new(),
            more => format!(" (like {})", counted(more, "more cell")),
        };
        let fix = format!("correct it, or pass `--unknown {}`", quoted(cell));
        Some(read_as_text(cell, line, &format!("is not {wanted}{more}; {fix}")))
    }
}

fn read_as_text(cell: &str, line: u32, cause: &str) -> Remark {
    (
        line,
        format!("is read as text, as {} on line {} {cause}", quoted(cell), grouped(line as usize)),
    )
}

/// With nothing else to go by, a lone mark is the decimal one, but for a comma among commas.
fn assume_mark(cell: &str, line: u32, delimiter: u8) -> (Column, Option<Remark>) {
    let mark = if cell.contains(',') && delimiter != b',' { Mark::Comma } else { Mark::Point };
    let other = if mark == Mark::Point { Mark::Comma } else { Mark::Point };
    let remark = format!(
        "is ambiguous: {} on line {} is read as {}, but could be {}; \
         if so, save the numbers with a decimal point and no thousands separator",
        quoted(cell),
        grouped(line as usize),
        plain(cell, mark),
        plain(cell, other),
    );
    let is_in_doubt = delimiter != b',' || cell.contains(',');
    (Column::Number(mark), is_in_doubt.then_some((line, remark)))
}

pub fn decide(columns: &[CellCounts], dialect: &Dialect, job: &Job) -> (Vec<Column>, Vec<Warning>) {
    let mut marks = columns.iter().filter_map(CellCounts::proven_mark);
    let usual_mark = (marks.next().filter(|&first| marks.all(|mark| mark == first)))
        .filter(|&mark| mark == Mark::Point || dialect.delimiter != b',');
    let each = |(counts, name): (&CellCounts, &Symbol)| match job.is_text_column(name) {
        true => (Column::Text, None),
        false => counts.decide(dialect.delimiter, usual_mark),
    };
    let (columns, remarks): (_, Vec<_>) = columns.iter().zip(&dialect.names).map(each).unzip();
    let mut remarks = dialect.names.iter().zip(remarks).filter_map(|(name, it)| Some((name, it?)));
    let mut warnings: Vec<_> = (remarks.by_ref().take(MAX_WARNINGS))
        .map(|(name, (line, remark))| {
            job.warning(line, format!("column {} {remark}", quoted(name)))
        })
        .collect();
    if let Some((_, (line, _))) = remarks.next() {
        let amount = counted(1 + remarks.count(), "more column");
        warnings.push(job.warning(line, format!("{amount} with ambiguous or mixed values")));
    }
    (columns, warnings)
}
