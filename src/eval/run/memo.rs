//! What a run computes once and uses many times: hoisted values, and indexes.
//!
//! Each thread has a [`Memo`]. While threads share a loop they also have a [`SharedMemo`], so that
//! one of them computes each thing and the others wait for it.

use std::any::Any;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use super::Evaluator;
use super::effects::Effects;
use crate::eval::Logic;
use crate::eval::plan::{MemoSlots, Node};
use crate::universe::{Index, Table, TimeIndex};
use crate::value::{List, Symbol, Unknown, Value};

/// One thread's hold on what threads share. It spares each use an atomic count, which they would
/// fight over.
pub(super) type Held<T> = Rc<Arc<T>>;

/// One thread's memo.
pub(super) struct Memo<'a> {
    values: Vec<Option<KeptValue>>,
    indexes: Vec<Option<Rc<KeptIndex>>>,
    summaries: Vec<Option<Rc<KeptSummary>>>,
    time_index: Option<Held<TimeIndex>>,
    /// The latest record that lacked a field, the node that wanted it, and the reason.
    last_gap: Option<(Value, &'a Node, Unknown)>,
    shared: Option<Arc<SharedMemo>>,
}

/// What the threads of one loop have computed between them.
pub(super) struct SharedMemo {
    values: Vec<Shared<KeptValue>>,
    indexes: Vec<Shared<KeptIndex>>,
    summaries: Vec<Shared<KeptSummary>>,
    /// Locals up to this stamp were bound before the threads parted, and are the same in all.
    common_stamp: u64,
}

/// Filled once, with the effects of computing it. It holds `None` if that was cut short.
type Shared<T> = OnceLock<Option<(T, Effects)>>;

/// A hoisted value, and the binding that it was computed for.
#[derive(Clone)]
struct KeptValue {
    stamp: u64,
    logic: Logic,
    value: Value,
}

/// An index, and the list that it is of.
#[derive(Clone)]
pub(super) struct KeptIndex {
    pub list: List,
    pub index: Arc<Index>,
    logic: Logic,
}

/// Something else that was made from a whole list, such as a sorted index.
#[derive(Clone)]
pub(super) struct KeptSummary {
    list: List,
    logic: Logic,
    summary: Arc<dyn Any + Send + Sync>,
}

impl KeptSummary {
    pub fn get<T: 'static>(&self) -> Option<&T> {
        self.summary.downcast_ref()
    }
}

impl<'a> Memo<'a> {
    #[inline]
    pub fn new(slots: MemoSlots) -> Self {
        fn empty<T>(count: usize) -> Vec<Option<T>> {
            if count == 0 { Vec::new() } else { (0..count).map(|_| None).collect() }
        }
        let (values, indexes, summaries) =
            (empty(slots.values), empty(slots.indexes), empty(slots.summaries));
        Self { values, indexes, summaries, time_index: None, last_gap: None, shared: None }
    }

    /// What other threads can start from.
    pub fn to_shared(&self, common_stamp: u64) -> Arc<SharedMemo> {
        fn cell<T: Clone>(kept: Option<&T>) -> Shared<T> {
            kept.map_or_else(OnceLock::new, |kept| Some((kept.clone(), Effects::default())).into())
        }
        Arc::new(SharedMemo {
            values: self.values.iter().map(|kept| cell(kept.as_ref())).collect(),
            indexes: self.indexes.iter().map(|kept| cell(kept.as_deref())).collect(),
            summaries: self.summaries.iter().map(|kept| cell(kept.as_deref())).collect(),
            common_stamp,
        })
    }

    pub fn share(&mut self, shared: Option<Arc<SharedMemo>>) {
        self.shared = shared;
    }

    #[inline]
    pub fn has_summary(&self, slot: usize, list: &List) -> bool {
        self.summaries[slot].as_ref().is_some_and(|kept| kept.list.is(list))
    }

    /// Whichever index the slot has, if any.
    #[inline]
    pub fn last_index(&self, slot: usize) -> Option<&KeptIndex> {
        self.indexes[slot].as_deref()
    }

    pub fn time_index(&mut self, trace: &Table) -> Held<TimeIndex> {
        Rc::clone(self.time_index.get_or_insert_with(|| Rc::new(trace.time_index())))
    }

    #[inline]
    pub fn built_time_index(&self) -> Option<&TimeIndex> {
        self.time_index.as_ref().map(|index| &***index)
    }

    /// Why `record` lacks the field that `node` reads. An inner loop can meet the same gap for every
    /// instance of the outer, and a reason takes long to make.
    pub fn gap(&mut self, record: Value, name: &Symbol, node: &'a Node) -> Option<Unknown> {
        let identity = |value: &Value| value.record().ok().map(|record| record.identity());
        let is_same = |(last, wanter, _): &(Value, &Node, _)| {
            std::ptr::eq(*wanter, node) && identity(last) == identity(&record)
        };
        if !self.last_gap.as_ref().is_some_and(is_same) {
            let gap = record.require(name).err()?.at(&node.span).into_sample();
            self.last_gap = Some((record, node, gap));
        }
        self.last_gap.as_ref().map(|(.., gap)| gap.clone())
    }
}

/// The value of `node`, which is computed again only if a local that it reads was bound again.
pub(super) fn hoisted<'a>(evaluator: &mut Evaluator<'a>, slot: usize, node: &'a Node) -> Value {
    let stamp = node.properties.reads.last().map_or(0, |&local| evaluator.stack.local(local).stamp);
    let logic = evaluator.logic;
    let fits = |kept: &KeptValue| (kept.stamp, kept.logic) == (stamp, logic);
    if let Some(kept) = evaluator.memo.values[slot].as_ref().filter(|kept| fits(kept))
        // An explanation wants the steps too, but a list of witnesses not those that made a list.
        && (!evaluator.recorder.is_on() || evaluator.request.shown.is_some() && kept.value.list().is_ok())
    {
        return kept.value.clone();
    }
    let compute =
        |evaluator: &mut Evaluator<'a>| KeptValue { stamp, logic, value: evaluator.value(node) };
    let kept = match &evaluator.memo.shared {
        Some(shared) if stamp <= shared.common_stamp => {
            once(evaluator, |shared| &shared.values[slot], fits, compute)
        }
        _ => compute(evaluator),
    };
    if !evaluator.stack.is_exhausted() {
        evaluator.memo.values[slot] = Some(kept.clone());
    }
    kept.value
}

/// The index of `list` that belongs in `slot`. `build` is called unless that is there already.
#[inline]
pub(super) fn index<'a>(
    evaluator: &mut Evaluator<'a>,
    slot: usize,
    list: &List,
    build: impl Fn(&mut Evaluator<'a>) -> Arc<Index>,
) -> Rc<KeptIndex> {
    let logic = evaluator.logic;
    let fits = |kept: &KeptIndex| kept.list.is(list) && kept.logic == logic;
    if let Some(kept) = evaluator.memo.indexes[slot].as_ref().filter(|kept| fits(kept)) {
        return Rc::clone(kept);
    }
    let compute = |evaluator: &mut Evaluator<'a>| KeptIndex {
        list: list.clone(),
        logic,
        index: build(evaluator),
    };
    let kept = Rc::new(once(evaluator, |shared| &shared.indexes[slot], fits, compute));
    evaluator.memo.indexes[slot] = Some(Rc::clone(&kept));
    kept
}

/// As [`index`], for a summary.
#[inline]
pub(super) fn summary<'a, T: Any + Send + Sync>(
    evaluator: &mut Evaluator<'a>,
    slot: usize,
    list: &List,
    build: impl Fn(&mut Evaluator<'a>) -> T,
) -> Rc<KeptSummary> {
    let logic = evaluator.logic;
    let fits = |kept: &KeptSummary| kept.list.is(list) && kept.logic == logic;
    if let Some(kept) = evaluator.memo.summaries[slot].as_ref().filter(|kept| fits(kept)) {
        return Rc::clone(kept);
    }
    let compute = |evaluator: &mut Evaluator<'a>| KeptSummary {
        list: list.clone(),
        logic,
        summary: Arc::new(build(evaluator)),
    };
    let kept = Rc::new(once(evaluator, |shared| &shared.summaries[slot], fits, compute));
    evaluator.memo.summaries[slot] = Some(Rc::clone(&kept));
    kept
}

/// What `compute` gives, or what another thread's did, if that `fits`.
#[cold]
fn once<'a, T: Clone>(
    evaluator: &mut Evaluator<'a>,
    cell: impl FnOnce(&SharedMemo) -> &Shared<T>,
    fits: impl Fn(&T) -> bool,
    compute: impl Fn(&mut Evaluator<'a>) -> T,
) -> T {
    // A thread that fills one cell has no shared memo, and so never waits for another cell.
    let Some(shared) = evaluator.memo.shared.take() else { return compute(evaluator) };
    let mut own = None;
    let filled = cell(&shared).get_or_init(|| {
        let earlier = std::mem::take(&mut evaluator.effects);
        let computed = own.insert(compute(evaluator)).clone();
        let effects = std::mem::replace(&mut evaluator.effects, earlier);
        let of_reuse = effects.of_reuse();
        evaluator.effects.append(effects);
        (!evaluator.budget.is_halted() && !evaluator.stack.is_exhausted())
            .then_some((computed, of_reuse))
    });
    let found = own.or_else(|| {
        let (theirs, effects) = filled.as_ref().filter(|(theirs, _)| fits(theirs))?;
        evaluator.effects.append(effects.of_reuse());
        Some(theirs.clone())
    });
    evaluator.memo.shared = Some(shared);
    found.unwrap_or_else(|| compute(evaluator))
}
