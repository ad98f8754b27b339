//! Which fields of which tables a plan reads.
//!
//! Each node is followed with what is known of its value: a row, part of a row, or a list of rows.
//! Wherever such a value is used in a way that is not followed, all of it counts as read. So the
//! answer may have too much, and never has too little.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use foldhash::HashSet;
use itertools::Itertools;

use super::{Link, LoopBody, Membership, Node, Op, Plan, Range, SourceId, TimeRange};
use crate::diagnostic::with_stack;
use crate::eval::Aggregate;
use crate::value::{Text, Value};

/// Functions of a list and a lambda that look at nothing but the lambda's values.
const READ_ONLY_KEYS: [&str; 10] =
    ["map", "sum", "avg", "min", "max", "unique", "share", "percentile", "median", "count_by"];

/// A part of a row that is read.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FieldUse {
    /// A field with all that is nested in it. With no steps, the whole row.
    Path(Vec<Text>),
    /// The time of the event, in whichever field its file has that.
    Time,
}

/// What a plan does with the fields that it reads, in whichever table.
#[derive(Default)]
pub(in crate::eval) struct Uses {
    /// Each with the constants that it is compared with, or `None` if more is done with it.
    pub fields: BTreeMap<FieldUse, Option<Vec<Link>>>,
    /// Whether it asks for the line or the position of a row.
    pub reads_place: bool,
}

/// What is known of a node's value.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Flow {
    /// Nothing in it is of a table, or all of that is counted already.
    Other,
    /// What a path leads to from a row of this source.
    Part(SourceId, Vec<Text>),
    List(Box<Flow>),
    /// A record that a built-in function made. Its other fields are [`Flow::Other`].
    Record(Vec<(&'static str, Flow)>),
}

/// Follows the values through one plan.
struct Tracer<'p> {
    plan: &'p Plan,
    read: BTreeMap<Text, BTreeSet<FieldUse>>,
    uses: Uses,
    /// By slot. One past the end is [`Flow::Other`].
    locals: Vec<Flow>,
    traced_calls: HashSet<(usize, Vec<Flow>)>,
    open_routines: Vec<usize>,
}

impl Plan {
    /// By the name of each table or view.
    pub fn fields_read(&self) -> BTreeMap<Text, BTreeSet<FieldUse>> {
        let mut tracer = self.traced();
        for (table, fields) in self.view_plans().flat_map(|view| with_stack(|| view.fields_read()))
        {
            tracer.read.entry(table).or_default().extend(fields);
        }
        for fields in tracer.read.values_mut() {
            let all = fields.clone();
            fields.retain(|field| !all.iter().any(|other| field.is_inside(other)));
        }
        tracer.read
    }

    /// Those of its views are not among them.
    pub(in crate::eval) fn uses(&self) -> Uses {
        self.traced().uses
    }

    fn traced(&self) -> Tracer<'_> {
        let mut tracer = Tracer {
            plan: self,
            read: self.sources.iter().map(|it| (it.name().clone(), BTreeSet::new())).collect(),
            uses: Uses::default(),
            locals: Vec::new(),
            traced_calls: HashSet::default(),
            open_routines: Vec::new(),
        };
        tracer.consume(&self.root);
        self.view_checks.iter().for_each(|&(_, routine)| tracer.call(routine, Vec::new()));
        tracer
    }
}

impl Tracer<'_> {
    fn note(&mut self, source: SourceId, field: FieldUse) {
        self.uses.fields.insert(field.clone(), None);
        self.note_read(source, field);
    }

    fn note_read(&mut self, source: SourceId, field: FieldUse) {
        self.read.entry(self.plan.sources[source].name().clone()).or_default().insert(field);
    }

    /// Each operand is compared with those beside it.
    fn compare(&mut self, operands: &[&Link]) {
        let is_null = |node: &Link| matches!(node.op, Op::Const(Value::Null));
        for (place, operand) in operands.iter().enumerate() {
            let beside = [place.wrapping_sub(1), place + 1].map(|it| operands.get(it).copied());
            let beside = beside.into_iter().flatten();
            match self.trace(operand) {
                Flow::Part(_, path) if path.is_empty() && beside.clone().all(is_null) => {}
                Flow::Part(source, path) if beside.clone().all(|it| it.is_constant()) => {
                    let field = FieldUse::Path(path);
                    let constants = self.uses.fields.entry(field.clone()).or_insert(Some(vec![]));
                    constants.iter_mut().for_each(|it| it.extend(beside.clone().cloned()));
                    self.note_read(source, field);
                }
                other => self.read_whole(other),
            }
        }
    }

    fn read_whole(&mut self, flow: Flow) {
        match flow {
            Flow::Other => {}
            Flow::Part(source, path) => self.note(source, FieldUse::Path(path)),
            Flow::List(element) => with_stack(|| self.read_whole(*element)),
            Flow::Record(fields) => fields.into_iter().for_each(|(_, it)| self.read_whole(it)),
        }
    }

    fn consume(&mut self, node: &Node) {
        let flow = self.trace(node);
        self.read_whole(flow);
    }

    fn trace(&mut self, node: &Node) -> Flow {
        with_stack(|| match &node.op {
            Op::Local(slot) => self.locals.get(*slot).cloned().unwrap_or(Flow::Other),
            Op::Rows(table, _) => Flow::Part(table.source, Vec::new()).listed(),
            Op::Same(inner) | Op::Hoisted(_, inner) | Op::InOrder { list: inner, .. } => {
                self.trace(inner)
            }
            Op::Field(base, name) => {
                let base = self.trace(base);
                self.step(base, name.as_text())
            }
            Op::Loop(looped) => {
                let row = match &looped.range {
                    Range::List(list) => self.element_of(list),
                    Range::Table(table) => Flow::Part(table.source, Vec::new()),
                    Range::Time(range) => self.event_in(range),
                };
                self.loop_body(&looped.body, row.clone());
                match (looped.body.aggregate, row) {
                    (Aggregate::Filter, row) => row.listed(),
                    (Aggregate::Last, row) => row,
                    _ => Flow::Other,
                }
            }
            Op::Map(it) if matches!(it.function.name, "group_by" | "sort") => {
                let element = self.element_of(&it.list);
                self.with_local(node.free, element.clone(), [&it.body]);
                match it.function.name {
                    "sort" => element.listed(),
                    _ => Flow::Record(vec![("items", element.listed())]).listed(),
                }
            }
            Op::Apply(function, arguments) => self.apply(function.name, arguments),
            op => {
                self.read_operands(op, node.free);
                Flow::Other
            }
        })
    }

    /// For an operation whose own value has nothing of a table that is not counted.
    fn read_operands(&mut self, op: &Op, free: usize) {
        match op {
            // The record is only asked which file it is from.
            Op::Unrecorded(_) => {}
            Op::Position(event, _) => {
                self.trace(event);
                self.uses.reads_place = true;
            }
            Op::Compare(_, left, right)
            | Op::In(Membership { needle: left, haystack: right, .. }) => {
                self.compare(&[left, right])
            }
            Op::Chain(..) => self.compare(&op.children()),
            Op::Has(base, keys) => {
                let (mut flow, mut keys) = (self.trace(base), keys.iter().peekable());
                while let Some(Op::Const(Value::Text(name))) = keys.peek().map(|key| &key.op) {
                    flow = self.step(flow, name);
                    keys.next();
                }
                self.read_whole(flow);
                keys.for_each(|key| self.consume(key));
            }
            Op::Until(until) => {
                let event = self.event_in(&until.range);
                self.loop_body(&until.hold, event.clone());
                self.loop_body(&until.goal, event);
            }
            Op::Extend(view) => {
                let row = Flow::Part(view.base, Vec::new());
                self.with_local(free, row, view.member.iter().chain([&view.fields]));
            }
            Op::Map(it) if READ_ONLY_KEYS.contains(&it.function.name) => {
                let element = self.element_of(&it.list);
                it.arguments.iter().for_each(|argument| self.consume(argument));
                self.with_local(free, element, [&it.body]);
            }
            Op::Fold(fold) => {
                let element = self.element_of(&fold.list);
                self.consume(&fold.start);
                self.locals.truncate(free);
                self.with_local(free + 1, element, [&fold.body]);
            }
            Op::Let(value, body) => {
                let value = self.trace(value);
                self.with_local(free, value, [body]);
            }
            Op::Call { routine, arguments, .. } => {
                let arguments = arguments.iter().map(|argument| self.trace(argument)).collect();
                self.call(*routine, arguments);
            }
            op => op.children().into_iter().for_each(|child| self.consume(child)),
        }
    }

    fn step(&mut self, base: Flow, name: &Text) -> Flow {
        let is_measure = matches!(name.as_str(), "length" | "is_valid");
        match base {
            Flow::Part(source, mut path) if path.is_empty() || !is_measure => {
                path.push(name.clone());
                return Flow::Part(source, path);
            }
            Flow::List(_) if is_measure => {}
            Flow::Record(fields) => {
                return fields
                    .into_iter()
                    .find(|(key, _)| key == name)
                    .map_or(Flow::Other, |it| it.1);
            }
            other => self.read_whole(other),
        }
        Flow::Other
    }

    fn apply(&mut self, function: &str, arguments: &[Link]) -> Flow {
        let Some((first, others)) = arguments.split_first() else { return Flow::Other };
        others.iter().for_each(|argument| self.consume(argument));
        match (function, self.trace(first)) {
            ("time" | "now", Flow::Part(source, path)) if path.is_empty() => {
                self.note(source, FieldUse::Time)
            }
            ("file" | "line", Flow::Part(_, path)) if path.is_empty() => {
                self.uses.reads_place = true
            }
            ("length" | "count", Flow::List(_)) => {}
            ("first" | "last" | "index", Flow::List(element)) => return *element,
            ("head" | "tail" | "reverse", list @ Flow::List(_)) => return list,
            ("pairs", Flow::List(element)) => {
                return Flow::Record(vec![("from", Flow::clone(&element)), ("to", *element)])
                    .listed();
            }
            ("windows", Flow::List(event))
                if let Flow::Part(source, ref path) = *event
                    && path.is_empty() =>
            {
                self.note(source, FieldUse::Time);
                return Flow::Part(source, Vec::new()).listed().listed();
            }
            (_, flow) => self.read_whole(flow),
        }
        Flow::Other
    }

    fn element_of(&mut self, list: &Node) -> Flow {
        match self.trace(list) {
            Flow::List(element) => *element,
            other => {
                self.read_whole(other);
                Flow::Other
            }
        }
    }

    fn event_in(&mut self, range: &TimeRange) -> Flow {
        for length in range.lengths() {
            self.consume(length);
            self.note(range.events, FieldUse::Time);
        }
        Flow::Part(range.rows.source, Vec::new())
    }

    fn loop_body(&mut self, body: &LoopBody, row: Flow) {
        self.with_local(body.slot, row, body.member.iter().chain([&body.test]));
    }

    fn with_local<'n>(
        &mut self,
        slot: usize,
        flow: Flow,
        nodes: impl IntoIterator<Item = &'n Link>,
    ) {
        self.locals.resize(slot, Flow::Other);
        self.locals.push(flow);
        nodes.into_iter().for_each(|node| self.consume(node));
        self.locals.truncate(slot);
    }

    fn call(&mut self, id: usize, mut arguments: Vec<Flow>) {
        let routine = &self.plan.routines[id];
        // A type looks at the whole argument, and a recursion could lengthen a path for ever.
        if routine.is_typed() || self.open_routines.contains(&id) {
            arguments.drain(..).for_each(|argument| self.read_whole(argument));
        }
        if self.traced_calls.insert((id, arguments.clone())) {
            let outer = std::mem::replace(&mut self.locals, arguments);
            self.open_routines.push(id);
            self.consume(&routine.body);
            self.open_routines.pop();
            self.locals = outer;
        }
    }
}

impl Flow {
    fn listed(self) -> Self {
        Self::List(Box::new(self))
    }
}

impl FieldUse {
    fn is_inside(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Path(inner), Self::Path(outer)) => inner != outer && inner.starts_with(outer),
            (Self::Time, Self::Path(outer)) => outer.is_empty(),
            (_, Self::Time) => false,
        }
    }
}

impl fmt::Display for FieldUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(steps) if steps.is_empty() => f.write_str("every field"),
            Self::Path(steps) => write!(f, "`{}`", steps.iter().format(".")),
            Self::Time => f.write_str("the time"),
        }
    }
}
