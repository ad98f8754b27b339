//! What a slot of the plan stands for while it is compiled.
//!
//! Arguments and `let`s are kept unevaluated, and compiled where they are used. That inlines functions, and
//! lets a list be a description of rows in place of a value.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::logic::Sql;
use super::scalar::Scalar;
use crate::eval::plan::{Node, Plan, Slot};
use crate::value::{Comparison, Symbol, Value};

/// A variable of a loop, by its place among the compiler's.
pub type VariableId = usize;
pub type Variables = BTreeSet<VariableId>;

/// A value, as far as it is known before the query runs.
#[derive(Clone)]
pub enum Binding<'p> {
    Deferred(&'p Node, Locals<'p>),
    Value(Value),
    /// A variable's event, or a field of it.
    Path(VariableId, Vec<Symbol>),
    /// A variable's element of a list in an event, or a field of that.
    Element(VariableId, Vec<Symbol>),
    /// The elements of a list, or with names the fields of a record.
    Parts(Rc<[(Option<Symbol>, Self)]>),
    /// A row, and the record that a view's `with` adds to it.
    Extended(Rc<[Self; 2]>),
    /// The first, which is unknown unless the second is true.
    Masked(Rc<[Self; 2]>),
    /// A part of a group's key.
    Computed(VariableId, Rc<Scalar>),
    Items(Rc<Group<'p>>),
    /// How many those are.
    Size(Rc<Group<'p>>),
    Window(VariableId),
    /// The event that `previously` or `next` names, which no query can find.
    Neighbour,
}

/// The slots of one routine.
#[derive(Clone)]
pub struct Locals<'p> {
    pub plan: &'p Plan,
    slots: Rc<Vec<Binding<'p>>>,
    /// The routines that have been entered to get here.
    pub calls: Rc<[usize]>,
}

/// A body that waits for the value of one slot.
#[derive(Clone)]
pub struct Lambda<'p> {
    pub body: &'p Node,
    pub slot: Slot,
    pub locals: Locals<'p>,
}

/// A list, as the way to its elements.
#[derive(Clone)]
pub struct List<'p> {
    pub base: Base<'p>,
    pub stages: Vec<Stage<'p>>,
    /// As a group or a window does, even if every member is undecided.
    pub has_an_element: bool,
}

/// What a list starts from.
#[derive(Clone)]
pub enum Base<'p> {
    Events,
    /// A field.
    Field(Rc<Binding<'p>>),
    /// With the name of a group's second field, which is `items` or `count`.
    Groups(Rc<List<'p>>, Option<Lambda<'p>>, &'static str),
    Items(Rc<Group<'p>>),
    /// With their length in nanoseconds.
    Windows(Rc<List<'p>>, i128),
    Window(VariableId),
}

/// What is done to each element.
#[derive(Clone)]
pub enum Stage<'p> {
    Filter(Lambda<'p>),
    Map(Lambda<'p>),
    /// A view's test, if it has one, and its `with`.
    With(Option<Lambda<'p>>, Lambda<'p>),
    Field(Symbol),
}

/// The variable of a loop over groups.
pub struct Group<'p> {
    pub variable: VariableId,
    pub list: List<'p>,
    pub key: Option<Lambda<'p>>,
    /// The commonest class of each part of the key.
    pub usual: Vec<Sql>,
    /// Whether the elements with no key are so few that each starts a group of its own.
    pub follows_keyless: Sql,
    /// The key as text, or `gap`.
    pub door: Sql,
    /// The witness of the element that starts it, and how many elements have that.
    pub first: Sql,
    pub copies: Sql,
}

/// One of the things that must all be true of a row.
#[derive(Clone)]
pub enum Condition<'p> {
    Is(Binding<'p>, bool),
    Compares(Comparison, Binding<'p>, Binding<'p>),
    /// A column of the loop's own rows.
    Column(Sql),
}

impl<'p> Locals<'p> {
    pub fn new(plan: &'p Plan) -> Self {
        Self { plan, slots: Rc::default(), calls: Rc::new([]) }
    }

    pub fn for_call(&self, routine: usize, arguments: Vec<Binding<'p>>) -> Self {
        let calls = self.calls.iter().copied().chain([routine]).collect();
        Self { plan: self.plan, slots: Rc::new(arguments), calls }
    }

    pub fn with(&self, slot: Slot, value: Binding<'p>) -> Self {
        let mut slots = Vec::clone(&self.slots);
        slots.resize(slot, Binding::Neighbour);
        slots.push(value);
        Self { slots: Rc::new(slots), ..self.clone() }
    }

    pub fn get(&self, slot: Slot) -> Binding<'p> {
        self.slots.get(slot).cloned().unwrap_or(Binding::Neighbour)
    }

    pub fn defer(&self, node: &'p Node) -> Binding<'p> {
        Binding::Deferred(node, self.clone())
    }

    pub fn lambda(&self, slot: Slot, body: &'p Node) -> Lambda<'p> {
        Lambda { body, slot, locals: self.clone() }
    }
}

impl<'p> Lambda<'p> {
    pub fn of(&self, element: &Binding<'p>) -> Binding<'p> {
        self.locals.with(self.slot, element.clone()).defer(self.body)
    }
}

impl<'p> List<'p> {
    pub fn of(base: Base<'p>) -> Self {
        let has_an_element = matches!(base, Base::Items(_) | Base::Window(_));
        Self { base, stages: Vec::new(), has_an_element }
    }

    pub fn then(mut self, stage: Stage<'p>) -> Self {
        self.has_an_element &= matches!(stage, Stage::Map(_) | Stage::Field(_));
        self.stages.push(stage);
        self
    }
}

impl Binding<'_> {
    /// Those that its value depends on.
    pub fn variables(&self) -> Variables {
        crate::diagnostic::with_stack(|| match self {
            Self::Deferred(node, locals) => node
                .properties
                .reads
                .iter()
                .flat_map(|&slot| locals.get(slot).variables())
                .collect(),
            Self::Value(_) | Self::Neighbour => Variables::new(),
            Self::Path(variable, _)
            | Self::Element(variable, _)
            | Self::Computed(variable, _)
            | Self::Window(variable) => [*variable].into(),
            Self::Parts(parts) => parts.iter().flat_map(|(_, part)| part.variables()).collect(),
            Self::Extended(both) | Self::Masked(both) => {
                both.iter().flat_map(Self::variables).collect()
            }
            Self::Items(group) | Self::Size(group) => [group.variable].into(),
        })
    }

    /// Whether it is something inside an event.
    pub fn is_field(&self) -> bool {
        match self {
            Self::Masked(both) => both[0].is_field(),
            Self::Path(_, path) => !path.is_empty(),
            other => matches!(other, Self::Element(..)),
        }
    }

    /// The variable, if this is its event, with or without added fields.
    pub fn event(&self) -> Option<VariableId> {
        match self {
            Self::Path(variable, path) if path.is_empty() => Some(*variable),
            Self::Extended(both) | Self::Masked(both) => both[0].event(),
            _ => None,
        }
    }
}

impl Condition<'_> {
    pub fn variables(&self) -> Variables {
        match self {
            Self::Is(value, _) => value.variables(),
            Self::Compares(_, left, right) => &left.variables() | &right.variables(),
            Self::Column(_) => Variables::new(),
        }
    }
}
