//! Loops: what they range over, what they test, and the indexes that can spare them rows.

use smallvec::SmallVec;

use super::{Link, Slot};
use crate::diagnostic::Span;
use crate::eval::Aggregate;
use crate::syntax::{Expr, Tense, Within};
use crate::value::{Comparison, Symbol, Text, Unknown};

/// A table's place among the plan's sources.
pub type SourceId = usize;

/// A quantifier, a count, a filter, a look-up or a temporal prefix.
pub struct Loop {
    pub range: Range,
    pub body: LoopBody,
    /// The type that the user ranged over, for explanations.
    pub type_name: Option<Text>,
}

/// What a loop's variable is bound to, one after another.
pub enum Range {
    List(Link),
    Table(TableRef),
    Time(TimeRange),
}

/// One mention of a table.
pub struct TableRef {
    pub source: SourceId,
    /// The type that has values of its own.
    pub base: Text,
    /// Whether a view's `with` made the rows from that type's.
    pub is_derived: bool,
    /// Why an empty table is a gap here, if it is one.
    pub if_empty: Option<Unknown>,
    pub span: Span,
}

/// Positions of the trace, counted from the current one.
pub struct TimeRange {
    /// The trace, whose times count.
    pub events: SourceId,
    /// What is bound at each position: the event, or a view's row for it.
    pub rows: TableRef,
    pub tense: Tense,
    /// The variable that has the current event. `None` outside any temporal operator.
    pub from: Option<Slot>,
    /// For `next` and `previously`.
    pub is_adjacent: bool,
    pub within: Option<Within<Link>>,
}

impl TimeRange {
    /// The ends of its interval.
    pub fn lengths(&self) -> SmallVec<[&Link; 2]> {
        self.within.iter().flat_map(Within::ends).collect()
    }
}

/// The test of each row of a range, and the ways to find the rows that are worth testing.
pub struct LoopBody {
    /// Where the loop's variable is bound, and its name.
    pub slot: Slot,
    pub name: Text,
    pub aggregate: Aggregate,
    /// Whether a row is in the view at all. It reads no other slot.
    pub member: Option<Link>,
    /// The same as an expression in `it`, for explanations.
    pub membership: Option<Expr>,
    pub test: Link,
    /// What an instance must meet in order to count, in the order of evaluation.
    pub conditions: Vec<Condition>,
    /// How many of the first of those are the view's.
    pub member_conditions: usize,
    /// Whether the loop runs many times over one range, so that an index pays.
    pub is_repeated: bool,
    pub probe: Option<IndexProbe>,
    /// One index probe for each side of an `or`. Their union is used in place of `probe`.
    pub or_probes: Vec<IndexProbe>,
    /// For a logic in which an unknown ends evaluation, so that conditions cannot change places.
    pub left_to_right_probe: Option<IndexProbe>,
    /// Finds the members of the view, whatever the test says of them.
    pub member_probe: Option<IndexProbe>,
    /// For where `probe` leaves many rows.
    pub range_probe: Option<RangeProbe>,
    /// For where `probe` has no key.
    pub text_probe: Option<TextProbe>,
    /// Where a run keeps running counts, if the loop counts in a slice by the row alone.
    pub totals_slot: Option<usize>,
    /// For a loop that runs once, and so takes no index.
    pub prefilter: Option<Prefilter>,
    pub prefetches: Vec<Prefetch>,
}

/// A condition `mentions(row, sought)`, where `sought` comes from outside the loop.
pub struct TextProbe {
    pub sought: Link,
    pub memo_slot: usize,
}

impl LoopBody {
    /// Whether it is a filter that goes through the same list for each row of an outer loop. It then
    /// follows only a few undecided rows, since on a mixed log most rows may be that.
    pub fn is_search(&self) -> bool {
        self.aggregate == Aggregate::Filter
            && self.is_repeated
            && self.test.properties.reads.iter().any(|&read| read < self.slot)
    }
}

/// `hold until goal`, or `since`.
pub struct Until {
    pub range: TimeRange,
    pub goal: LoopBody,
    pub hold: LoopBody,
}

/// The rows that a view's `with` makes of those of `base`. Each is bound to the next free slot.
pub struct Extension {
    pub base: SourceId,
    pub member: Option<Link>,
    pub fields: Link,
}

/// A condition, and the value that it needs to have.
pub type Condition = (Link, bool);

/// How to build an index of a loop's rows, and look up in it. It only ever rules rows out.
#[derive(Default)]
pub struct IndexProbe {
    /// Where a run keeps the index.
    pub memo_slot: usize,
    /// The conditions on the loop's variable alone. A row that fails one is left out of the index.
    pub filters: Vec<Condition>,
    /// The first of those, if it can be tried in a tight loop.
    pub prefilter: Option<Prefilter>,
    pub join_keys: Vec<JoinKey>,
    /// The conditions that do not read the loop's variable. If one fails, no row counts.
    pub outer_conditions: Vec<Condition>,
}

/// How to find a loop's rows in a sorted index: by equalities, and then by limits on one value.
pub struct RangeProbe {
    /// Its filters, keys and outer conditions, and where a run keeps the sorted index.
    pub equalities: IndexProbe,
    /// What rows are sorted by. It reads only the loop's variable.
    pub order_key: Option<Link>,
    pub limits: Vec<Limit>,
    /// Whether the loop has no other condition, so that rows can be counted without being tested.
    pub is_whole: bool,
}

/// `order_key comparison sum`, where no term of the sum reads the loop's variable.
pub struct Limit {
    pub comparison: Comparison,
    /// Each with whether it is added, or else subtracted. Those that are added come first.
    pub terms: Vec<(bool, Link)>,
    /// The condition as it was written, if terms had to change sides.
    pub rearranged: Option<Link>,
}

/// The two sides of an equality that links a loop to what is around it.
pub struct JoinKey {
    /// Reads only the loop's variable. Rows are filed under its value.
    pub indexed: Link,
    /// Does not read the loop's variable. Its value is looked up.
    pub sought: Link,
}

/// A loop's first condition, where that compares a field with a constant, as a view's does.
pub struct Prefilter {
    pub path: Vec<Symbol>,
    pub comparison: Comparison,
    /// A literal or a variable.
    pub constant: Link,
    pub wanted: bool,
}

/// A look-up that each instance of a loop will make in an inner loop's index.
pub struct Prefetch {
    pub memo_slot: usize,
    /// Leads from the outer loop's variable to the key.
    pub path: Vec<Symbol>,
}
