//! Paths such as `e.error.type`, whose steps may be nested fields or parts of one key with dots.

use smallvec::SmallVec;

use super::Machine;
use crate::eval::builtins::{self, Apply};
use crate::eval::node::{Link, Node, Op};
use crate::eval::{Question, operators};
use crate::value::{Code, FieldPath, Symbol, Truth, Unknown, Value};

impl<'a> Machine<'a> {
    /// The value of a chain of fields. `whole` is the last of them.
    pub(super) fn path(&mut self, whole: &'a Node) -> Value {
        if let Some(found) = self.may_peek().then(|| self.peek(whole)).flatten().cloned() {
            self.count += whole.traits.height as u64;
            return found;
        }
        if let Some(gap) = self.repeated_gap(whole) {
            return gap;
        }
        let (mut root, mut nodes, mut names) =
            (whole, SmallVec::<[_; 4]>::new(), SmallVec::<[_; 4]>::new());
        while let Op::Field(base, name) = &root.op {
            nodes.push(root);
            names.push(name.clone());
            root = base;
        }
        nodes.reverse();
        names.reverse();
        let first_step = self.steps.len();
        let start = self.value(root);
        let (walked, mut value) = self.through_flat_keys(&start, &names).unwrap_or((0, start));
        for (node, name) in nodes.into_iter().zip(&names).skip(walked) {
            value = self.field(value, name, node);
            if !std::ptr::eq(node, whole) {
                self.count += 1;
                value = self.placed(value, node);
                self.record(node, &value, first_step);
            }
        }
        value
    }

    /// An adapter answers for one field at a time, and comes first.
    fn through_flat_keys(&self, start: &Value, names: &[Symbol]) -> Option<(usize, Value)> {
        let found =
            FieldPath::through_flat_keys(start, names).filter(|_| self.request.oracle.is_none());
        found.map(|(walked, value)| (walked, value.clone()))
    }

    /// A field that a record in an inner loop lacks, with the reason from last time if it is the
    /// same.
    fn repeated_gap(&mut self, node: &'a Node) -> Option<Value> {
        let Op::Field(base, name) = &node.op else { return None };
        let is_worth_it =
            self.may_peek() && self.loop_depth > 1 && !matches!(base.op, Op::Field(..));
        let whole = is_worth_it.then(|| self.peek(base))??;
        let record = whole.record().ok().filter(|record| record.get(name).is_none())?;
        let is_last = |(last, wanter, _): &(Value, &Node, _)| {
            std::ptr::eq(*wanter, node)
                && last.record().is_ok_and(|last| last.identity() == record.identity())
        };
        if !self.last_gap.as_ref().is_some_and(is_last) {
            let gap = whole.require(name).err()?.at(&node.span).into_sample();
            self.last_gap = Some((whole.clone(), node, gap));
        }
        self.last_gap.as_ref().map(|(.., unknown)| unknown.clone().into())
    }

    fn field(&mut self, base: Value, name: &Symbol, node: &Node) -> Value {
        let (apply, question): (Apply, _) = match &**name {
            "length" if base.record().is_err() => (builtins::length, Question::Length),
            "is_valid" if base.record().is_err() => (builtins::is_valid, Question::IsValid),
            _ => {
                let asked = self.request.oracle.and_then(|_| {
                    self.ask(Question::GetProperty, &[base.clone(), Value::from(&**name)])
                });
                return asked.unwrap_or_else(|| base.require(name).cloned().into());
            }
        };
        let arguments = [base];
        self.ask(question, &arguments).unwrap_or_else(|| self.apply(apply, &arguments, node))
    }

    /// False where a step is absent, and unknown where a value on the way could be anything.
    pub(super) fn has(&mut self, base: &'a Node, keys: &'a [Link], whole: &Node) -> Truth {
        let name = |key: &Link| match &key.op {
            Op::Const(Value::Text(name)) => Some(Symbol::from(name.as_str())),
            _ => None,
        };
        let (mut current, mut rest) = (self.presence(base), keys);
        while let [key, later @ ..] = rest {
            let names = rest.iter().take_while(|_| !later.is_empty()).map_while(name);
            let names: SmallVec<[Symbol; 4]> = names.collect();
            if let Some((walked, found)) = self.through_flat_keys(&current, &names) {
                (current, rest) = (found, &rest[walked..]);
                continue;
            }
            rest = later;
            let step = [current, self.presence(key)];
            if let Some(Value::Unknown(unknown)) =
                step.iter().find(|value| matches!(value, Value::Unknown(_)))
            {
                return self.absent_or(unknown);
            }
            let asked =
                step[1].text().is_ok().then(|| self.ask(Question::GetProperty, &step)).flatten();
            current = match (asked, operators::part(&step[0], &step[1])) {
                (Some(Value::Unknown(unknown)), _) => return self.absent_or(&unknown),
                (Some(found), _) => found,
                (None, Ok(found)) => found.clone(),
                (None, Err(_)) => {
                    return self.lacks(&step, rest.is_empty().then_some(whole));
                }
            };
        }
        match current {
            Value::Unknown(unknown) if keys.is_empty() || unknown.has_code(Code::MissingField) => {
                self.absent_or(&unknown)
            }
            _ => Ok(true),
        }
    }

    /// What `has` says of a key that is not there. `whole` is given for the last step of its path.
    fn lacks(&mut self, [owner, key]: &[Value; 2], whole: Option<&Node>) -> Truth {
        let (Value::Record(record), Value::Text(name)) = (owner, key) else { return Ok(false) };
        if let Some((whole, longer)) = whole.zip(record.shape().key_under(name)) {
            self.cautions.add(whole, || format!("there is no field `{name}`, only flat keys such as `{longer}`; ask for one of those"));
        }
        self.or_false(record.rest().map_or(Ok(false), Err))
    }

    fn absent_or(&mut self, unknown: &Unknown) -> Truth {
        use Code::{MissingField, NotFound, OutOfRange, UndefinedVariable};
        let is_absence =
            |code| matches!(code, MissingField | OutOfRange | NotFound | UndefinedVariable);
        if unknown.reasons().iter().all(|reason| is_absence(reason.code())) {
            return Ok(false);
        }
        self.or_false(Err(unknown.without_bounds()))
    }
}
