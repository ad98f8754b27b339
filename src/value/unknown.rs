//! The unknown value, and how the reasons of many are gathered into one.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::{Bounds, Cause, Code, Origin, PartialList, Reason, Text};
use crate::diagnostic::Span;

/// Reasons of one code that are kept even though they are alike.
const KEPT_ALIKE: usize = 3;
/// Reasons of one code that are kept in all.
const KEPT_PER_CODE: usize = 8;
const EMPTY_LIST: &str = "the list is empty";

/// A value that the data does not give. It has at least one reason.
#[derive(Clone, Debug)]
pub struct Unknown(Arc<Gap>);

/// What an [`Unknown`] points to. One that knows something has its reasons from a bare one.
#[derive(Clone, Debug)]
enum Gap {
    Bare {
        reasons: SmallVec<[Reason; 1]>,
        /// It takes the place of any number of values, and not of one.
        is_many: bool,
    },
    Quantity(Unknown, Bounds),
    List(Unknown, PartialList),
}

impl Unknown {
    pub fn new(cause: Cause, origin: Option<Origin>) -> Self {
        let reasons = smallvec![Reason {
            cause,
            span: None,
            origin,
            more: 0,
            is_sample: false,
            advice: None
        }];
        Self(Arc::new(Gap::Bare { reasons, is_many: false }))
    }

    #[cold]
    pub fn because(code: Code, message: &'static str) -> Self {
        Cause::Stated(code, Text::from_static_str(message)).into()
    }

    #[cold]
    pub fn saying(code: Code, message: String) -> Self {
        Cause::Stated(code, message.into()).into()
    }

    /// For the least, the first or the like of no elements.
    pub fn of_empty_list() -> Self {
        Self::because(Code::OutOfRange, EMPTY_LIST)
    }

    pub fn is_of_empty_list(&self) -> bool {
        matches!(self.reasons(), [Reason { cause: Cause::Stated(_, text), origin: None, .. }] if text == EMPTY_LIST)
    }

    pub fn reasons(&self) -> &[Reason] {
        match &*self.0 {
            Gap::Bare { reasons, .. } => reasons,
            Gap::Quantity(bare, _) | Gap::List(bare, _) => bare.reasons(),
        }
    }

    fn reasons_mut(&mut self) -> &mut SmallVec<[Reason; 1]> {
        match Arc::make_mut(&mut self.0) {
            Gap::Bare { reasons, .. } => reasons,
            Gap::Quantity(bare, _) | Gap::List(bare, _) => bare.reasons_mut(),
        }
    }

    /// What its reasons say, without their places.
    pub fn causes(&self) -> String {
        self.reasons().iter().map(|reason| reason.cause.to_string()).collect::<Vec<_>>().join("; ")
    }

    pub fn has_code(&self, code: Code) -> bool {
        self.reasons().iter().any(|reason| reason.code() == code)
    }

    /// With only its other reasons, if it has any.
    pub fn without(&self, code: Code) -> Option<Self> {
        let others = self.reasons().iter().filter(|reason| reason.code() != code);
        let reasons: SmallVec<_> = others.cloned().collect();
        (!reasons.is_empty()).then(|| Self(Arc::new(Gap::Bare { reasons, is_many: false })))
    }

    /// One reason for each different gap, which counts the others like it.
    pub fn summary(&self) -> Vec<Reason> {
        let mut summary: Vec<Reason> = Vec::new();
        for reason in self.reasons() {
            match summary.iter_mut().find(|kept| kept.is_like(reason)) {
                Some(kept) => kept.more += 1 + reason.more,
                None => summary.push(reason.clone()),
            }
        }
        summary
    }

    #[inline]
    pub fn is_many(&self) -> bool {
        matches!(*self.0, Gap::Bare { is_many: true, .. })
    }

    /// For a stretch of data that may have held several elements, or none.
    pub fn into_many(self) -> Self {
        self.standing_for_many(true)
    }

    /// For one value, though its reasons may be those of a lost stretch.
    pub fn into_one(self) -> Self {
        self.standing_for_many(false)
    }

    fn standing_for_many(self, is_many: bool) -> Self {
        if self.is_many() == is_many {
            return self;
        }
        Self(Arc::new(Gap::Bare { reasons: self.reasons().into(), is_many }))
    }

    pub fn bounds(&self) -> Option<&Bounds> {
        if let Gap::Quantity(_, bounds) = &*self.0 { Some(bounds) } else { None }
    }

    #[inline]
    pub fn members(&self) -> Option<&PartialList> {
        if let Gap::List(_, members) = &*self.0 { Some(members) } else { None }
    }

    /// A quantity that is unknown for the same reasons.
    pub fn with_bounds(&self, bounds: Bounds) -> Self {
        match bounds.intervals() {
            [] => self.bare(),
            _ => Self(Arc::new(Gap::Quantity(self.bare(), bounds))),
        }
    }

    /// A list that is unknown for the same reasons.
    pub fn with_members(&self, members: PartialList) -> Self {
        Self(Arc::new(Gap::List(self.bare(), members)))
    }

    /// The reasons alone, for anything computed from this to which what it knows does not carry over.
    pub fn bare(&self) -> Self {
        match &*self.0 {
            Gap::Bare { .. } => self.clone(),
            Gap::Quantity(bare, _) | Gap::List(bare, _) => bare.clone(),
        }
    }

    /// Points the reasons that have no expression yet at this one. A flaw of the file itself
    /// keeps the file as its place.
    pub fn at(self, span: &Span) -> Self {
        let is_unplaced = |reason: &Reason| {
            reason.span.is_none() && !matches!(reason.code(), Code::Unreadable | Code::Redacted)
        };
        self.amend(is_unplaced, |reason| reason.span = Some(span.clone()))
    }

    /// Says which data had the gap, for the reasons that do not know yet and are about data.
    pub fn found_at(self, origin: impl Fn() -> Option<Origin>) -> Self {
        let is_unplaced = |reason: &Reason| {
            use Code::{Explicit, OpenWorld, UndefinedVariable, Unsupported};
            reason.origin.is_none()
                && !matches!(reason.code(), OpenWorld | UndefinedVariable | Unsupported | Explicit)
        };
        self.amend(is_unplaced, |reason| reason.origin = origin())
    }

    /// Gives up the counts, which mean little for a search that stops early or runs many times.
    pub fn into_sample(self) -> Self {
        self.amend(|reason| !reason.is_sample, |reason| reason.is_sample = true)
    }

    pub fn advising(self, advice: &'static str) -> Self {
        self.amend(|reason| reason.advice.is_none(), |reason| reason.advice = Some(advice))
    }

    fn amend(mut self, needs: impl Fn(&Reason) -> bool, change: impl Fn(&mut Reason)) -> Self {
        if self.reasons().iter().any(&needs) {
            let reasons = self.reasons_mut().iter_mut();
            reasons.filter(|reason| needs(reason)).for_each(change);
        }
        self
    }

    /// The reasons of both.
    pub fn and(self, other: Self) -> Self {
        let mut both = self.bare();
        drop(self);
        both.absorb(&other);
        both
    }

    fn absorb(&mut self, other: &Self) {
        if std::ptr::eq(self.reasons(), other.reasons()) {
            return;
        }
        for reason in other.reasons() {
            let kept = self.reasons();
            let is_repeat = |kept: &Reason| kept.is_like(reason) && kept.origin == reason.origin;
            if kept.iter().any(is_repeat) {
                continue;
            }
            let same_code = |kept: &Reason| kept.code() == reason.code();
            let counted_by = match kept.iter().filter(|kept| same_code(kept)).count() {
                ..KEPT_ALIKE => None,
                KEPT_ALIKE..KEPT_PER_CODE => kept.iter().rposition(|kept| kept.is_like(reason)),
                _ => (kept.iter().rposition(|kept| kept.is_like(reason)))
                    .or_else(|| kept.iter().rposition(same_code)),
            };
            let kept = self.reasons_mut();
            match counted_by {
                Some(slot) => kept[slot].more += 1 + reason.more,
                None => kept.push(reason.clone()),
            }
        }
    }
}

impl From<Cause> for Unknown {
    #[cold]
    fn from(cause: Cause) -> Self {
        Self::new(cause, None)
    }
}

/// Gathers the unknowns that a loop meets: the first few of each code, and a count of the rest.
#[derive(Clone, Debug, Default)]
pub struct Reasons(Option<Unknown>);

impl Reasons {
    pub fn add(&mut self, unknown: Unknown) {
        match &mut self.0 {
            Some(gathered) => gathered.absorb(&unknown),
            None => self.0 = Some(unknown.bare()),
        }
    }

    /// The known value, or `None` after noting the unknown.
    #[inline]
    pub fn known<T>(&mut self, outcome: Result<T, Unknown>) -> Option<T> {
        outcome.map_err(|unknown| self.add(unknown)).ok()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn gathered(self) -> Option<Unknown> {
        self.0
    }

    /// `value`, unless an unknown was met.
    #[inline]
    pub fn or<T>(self, value: T) -> Result<T, Unknown> {
        self.0.map_or(Ok(value), Err)
    }
}

impl Extend<Unknown> for Reasons {
    fn extend<I: IntoIterator<Item = Unknown>>(&mut self, unknowns: I) {
        unknowns.into_iter().for_each(|unknown| self.add(unknown));
    }
}

impl IntoIterator for Reasons {
    type Item = Unknown;
    type IntoIter = std::option::IntoIter<Unknown>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
