//! The state that a trace's changes add up to, and snapshots of it.
//!
//! A change edits a tree in place and copies nothing. A snapshot rebuilds only the records on the
//! paths that changed since the last one, and shares the rest with it.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::trace::builder::{Builder, field, required};
use crate::trace::flaws::Flaw;
use crate::value::{Code, Record, Shape, Symbol, Unknown, Value};

const MAX_PATH: usize = 100;
/// A snapshot must copy each changed record, so many calls over a wide one add up quadratically.
const MAX_SNAPSHOT_BYTES: usize = 1 << 30;
/// About what a key takes in a shape, with its share of the shape's index.
const KEY_BYTES: usize = 80;

const NO_START: Flaw = Flaw { noun: "trace", fate: "with no `initialState`" };
const TOO_LARGE: Flaw = Flaw::unknown("snapshot");

/// The state as the changes so far have left it.
#[derive(Default)]
pub struct State {
    /// `None` while the trace has said nothing of state.
    root: Option<Node>,
    /// An event that was lost before then, which may have been a change.
    earlier_loss: Option<Unknown>,
    copied_bytes: usize,
}

/// A part of the state: as it was given, or opened up by a change.
enum Node {
    Whole(Value),
    Opened(Box<Branch>),
}

/// A record or a list that a change has reached into. A list's keys are its indices.
struct Branch {
    children: IndexMap<Symbol, Node>,
    is_list: bool,
    /// That of the latest change inside.
    line: u32,
    /// Kept until a key is added.
    shape: Option<Arc<Shape>>,
    /// Kept until anything inside changes.
    snapshot: Option<Value>,
}

impl State {
    pub fn restart(&mut self, initial: Option<&Value>) {
        self.root = initial.filter(|state| !matches!(state, Value::Null)).cloned().map(Node::Whole);
        self.earlier_loss = None;
    }

    /// After a change that cannot be read, nothing of the state is certain.
    pub fn lose(&mut self, why: &Unknown) {
        match &mut self.root {
            Some(root) => *root = Node::Whole(why.clone().into()),
            None => self.earlier_loss = Some(why.clone()),
        }
    }

    pub fn change(&mut self, event: &Value, line: u32, builder: &mut Builder) {
        let root = self.root.get_or_insert_with(|| {
            builder
                .flaws
                .note(NO_START, line, || "of its state, only what changes is known".to_owned());
            let unseen = builder.job.unknown(Code::NoData, line, "the trace has no `initialState`");
            self.earlier_loss.take().map_or_else(
                || Node::open(unseen.into_many().into()),
                |lost| Node::Whole(lost.into()),
            )
        });
        let path = field(event, "inputs").and_then(|inputs| field(inputs, "path"));
        let value = required(&required(event, "outputs"), "newValue");
        if path.and_then(steps).and_then(|steps| root.set(&steps, value, line)).is_none() {
            let why =
                builder.malformed(path.unwrap_or(&Value::Null), "a path into the state", line);
            self.lose(&why);
        }
    }

    pub fn snapshot(&mut self, line: u32, builder: &mut Builder) -> Option<Value> {
        let root = self.root.as_mut()?;
        if self.copied_bytes > MAX_SNAPSHOT_BYTES {
            let detail = "the snapshots of a file may take at most 1 GiB";
            builder.flaws.note(TOO_LARGE, line, || detail.to_owned());
            return Some(builder.job.unknown(Code::Limit, line, detail).into());
        }
        Some(root.snapshot(&mut self.copied_bytes, builder))
    }
}

/// A path is a list of keys and indices, or the same as text: `users.0.name`, `users[0].name`.
fn steps(path: &Value) -> Option<Vec<Symbol>> {
    let step = |step: &Value| match step {
        Value::Text(key) => Some(key.as_str().into()),
        Value::Decimal(_) => Some(step.to_string().as_str().into()),
        _ => None,
    };
    let steps: Vec<Symbol> = match path {
        Value::Text(text) if !text.is_empty() => {
            let bare =
                |step: &str| Symbol::from(step.trim_end_matches(']').trim_matches(['"', '\'']));
            text.split(['.', '[']).map(bare).collect()
        }
        Value::List(steps) => steps.iter().map(step).collect::<Option<_>>()?,
        _ => return None,
    };
    (steps.len() <= MAX_PATH).then_some(steps)
}

fn index_key(index: usize) -> Symbol {
    index.to_string().as_str().into()
}

impl Node {
    /// A record of which no field is known yet.
    fn open(unseen: Value) -> Self {
        let children = IndexMap::from([(Record::REST.into(), Self::Whole(unseen))]);
        Self::Opened(Box::new(Branch {
            children,
            is_list: false,
            line: 0,
            shape: None,
            snapshot: None,
        }))
    }

    /// `None` if the path goes past the end of a list.
    fn set(&mut self, path: &[Symbol], value: Value, line: u32) -> Option<()> {
        let Some((key, rest)) = path.split_first() else {
            *self = Self::Whole(value);
            return Some(());
        };
        match self {
            // The rest of an unknown record stays unknown, so the whole does.
            Self::Whole(Value::Unknown(_)) => Some(()),
            Self::Whole(whole) => {
                *self = Self::Opened(Box::new(Branch::from(&*whole)));
                self.set(path, value, line)
            }
            Self::Opened(branch) => {
                if !branch.children.contains_key(key) {
                    if branch.is_list && *key != index_key(branch.children.len()) {
                        return None;
                    }
                    branch.shape = None;
                }
                (branch.line, branch.snapshot) = (line, None);
                // Where the start is not known, a key that a change reaches into may have been there.
                let unseen = match branch.children.first() {
                    Some((_, Self::Whole(unseen))) if unseen.is_many() => Some(unseen.clone()),
                    _ => None,
                };
                let child = branch
                    .children
                    .entry(key.clone())
                    .or_insert_with(|| unseen.map_or(Self::Whole(Value::Null), Self::open));
                child.set(rest, value, line)
            }
        }
    }

    fn snapshot(&mut self, copied_bytes: &mut usize, builder: &Builder) -> Value {
        let branch = match self {
            Self::Whole(value) => return value.clone(),
            Self::Opened(branch) => branch,
        };
        let Branch { children, is_list, line, shape, snapshot } = &mut **branch;
        let rebuild = || {
            let values: Vec<Value> =
                children.values_mut().map(|child| child.snapshot(copied_bytes, builder)).collect();
            *copied_bytes += size_of_val(&values[..]);
            if *is_list {
                return values.into();
            }
            let shape = shape.get_or_insert_with(|| {
                *copied_bytes += children.len() * KEY_BYTES;
                Shape::new(children.keys().cloned().collect(), Some(Arc::clone(&builder.job.file)))
            });
            Record::new(Arc::clone(shape), values, *line).into()
        };
        snapshot.get_or_insert_with(rebuild).clone()
    }
}

/// Anything but a record or a list opens as an empty record.
impl From<&Value> for Branch {
    fn from(value: &Value) -> Self {
        let parts = value.parts().iter().cloned().map(Node::Whole);
        let (children, shape) = match value {
            Value::Record(record) => (
                record.keys().iter().cloned().zip(parts).collect(),
                Some(Arc::clone(record.shape())),
            ),
            _ => ((0..).map(index_key).zip(parts).collect(), None),
        };
        Self { children, is_list: matches!(value, Value::List(_)), line: 0, shape, snapshot: None }
    }
}
