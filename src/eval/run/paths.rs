//! Paths such as `e.error.type`, whose steps may be nested fields or parts of one key with dots.

use smallvec::SmallVec;

use super::{Evaluator, natives};
use crate::eval::AdapterCall;
use crate::eval::builtins::{Native, operators};
use crate::eval::plan::{Link, Node, Op};
use crate::value::{Code, FieldPath, Symbol, Truth, Unknown, Value};

/// The value of a chain of fields. `whole` is the last of them.
pub(super) fn path<'a>(evaluator: &mut Evaluator<'a>, whole: &'a Node) -> Value {
    if let Some(found) = evaluator.may_peek().then(|| evaluator.peek(whole)).flatten().cloned() {
        evaluator.effects.subexpressions += whole.properties.height as u64;
        return found;
    }
    if let Some(gap) = repeated_gap(evaluator, whole) {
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
    let first_step = evaluator.recorder.mark();
    let start = evaluator.value(root);
    let (walked, mut value) = through_flat_keys(evaluator, &start, &names).unwrap_or((0, start));
    for (node, name) in nodes.into_iter().zip(&names).skip(walked) {
        value = field(evaluator, value, name, node);
        if !std::ptr::eq(node, whole) {
            evaluator.effects.subexpressions += 1;
            value = evaluator.placed(value, node);
            evaluator.recorder.record(node, &value, first_step);
        }
    }
    value
}

/// An adapter answers for one field at a time, and comes first.
fn through_flat_keys(
    evaluator: &Evaluator<'_>,
    start: &Value,
    names: &[Symbol],
) -> Option<(usize, Value)> {
    let found =
        FieldPath::through_flat_keys(start, names).filter(|_| evaluator.request.oracle.is_none());
    found.map(|(walked, value)| (walked, value.clone()))
}

/// A field that a record in an inner loop lacks, with the reason from last time if it is the
/// same.
fn repeated_gap<'a>(evaluator: &mut Evaluator<'a>, node: &'a Node) -> Option<Value> {
    let Op::Field(base, name) = &node.op else { return None };
    let is_worth_it =
        evaluator.may_peek() && evaluator.stack.loop_depth > 1 && !matches!(base.op, Op::Field(..));
    let whole = is_worth_it.then(|| evaluator.peek(base))??;
    let lacks_it = whole.record().is_ok_and(|record| record.get(name).is_none());
    let whole = lacks_it.then(|| whole.clone())?;
    evaluator.memo.gap(whole, name, node).map(Value::from)
}

fn field(evaluator: &mut Evaluator<'_>, base: Value, name: &Symbol, node: &Node) -> Value {
    let function = match &**name {
        "length" if base.record().is_err() => Native::LENGTH,
        "is_valid" if base.record().is_err() => Native::IS_VALID,
        _ => {
            let asked = evaluator.request.oracle.and_then(|_| {
                natives::ask(
                    evaluator,
                    AdapterCall::GetProperty,
                    &[base.clone(), Value::from(&**name)],
                )
            });
            return asked.unwrap_or_else(|| base.require(name).cloned().into());
        }
    };
    natives::apply(evaluator, &function, &[base], node)
}

/// False where a step is absent, and unknown where a value on the way could be anything.
pub(super) fn has<'a>(
    evaluator: &mut Evaluator<'a>,
    base: &'a Node,
    keys: &'a [Link],
    whole: &Node,
) -> Truth {
    if let Some(truth) = evaluator.may_peek().then(|| has_in_place(evaluator, base, keys)).flatten()
    {
        evaluator.effects.asked_presence = true;
        evaluator.effects.subexpressions += (1 + base.properties.height + keys.len()) as u64;
        return Ok(truth);
    }
    let bound = evaluator.bound;
    let name = |key: &Link| bound.constant(key)?.text().ok().map(Symbol::from);
    let (mut current, mut rest) = (evaluator.presence(base), keys);
    while let [key, later @ ..] = rest {
        let names = rest.iter().take_while(|_| !later.is_empty()).map_while(name);
        let names: SmallVec<[Symbol; 4]> = names.collect();
        if let Some((walked, found)) = through_flat_keys(evaluator, &current, &names) {
            (current, rest) = (found, &rest[walked..]);
            continue;
        }
        rest = later;
        let step = [current, evaluator.presence(key)];
        if let Some(Value::Unknown(unknown)) =
            step.iter().find(|value| matches!(value, Value::Unknown(_)))
        {
            return absent_or(evaluator, unknown);
        }
        let asked = step[1]
            .text()
            .is_ok()
            .then(|| natives::ask(evaluator, AdapterCall::GetProperty, &step))
            .flatten();
        current = match (asked, operators::part(&step[0], &step[1])) {
            (Some(Value::Unknown(unknown)), _) => return absent_or(evaluator, &unknown),
            (Some(found), _) => found,
            (None, Ok(found)) => found.clone(),
            (None, Err(_)) => {
                return lacks(evaluator, &step, rest.is_empty().then_some(whole));
            }
        };
    }
    match current {
        Value::Unknown(unknown) if keys.is_empty() || unknown.has_code(Code::MissingField) => {
            absent_or(evaluator, &unknown)
        }
        _ => Ok(true),
    }
}

/// The answer for a path of plain records, which is most of what is asked.
fn has_in_place(evaluator: &Evaluator<'_>, base: &Node, keys: &[Link]) -> Option<bool> {
    let mut current = evaluator.peek(base)?;
    for key in keys {
        let (Value::Record(record), Op::Const(Value::Text(name))) = (current, &key.op) else {
            return None;
        };
        (!record.shape().has_dotted_key).then_some(())?;
        match record.get(&name.as_str().into()) {
            Some(Value::Unknown(_)) => return None,
            Some(found) => current = found,
            None => return record.rest().is_none().then_some(false),
        }
    }
    Some(true)
}

/// What `has` says of a key that is not there. `whole` is given for the last step of its path.
fn lacks(evaluator: &mut Evaluator<'_>, [owner, key]: &[Value; 2], whole: Option<&Node>) -> Truth {
    let (Value::Record(record), Value::Text(name)) = (owner, key) else { return Ok(false) };
    if let Some((whole, longer)) = whole.zip(record.shape().key_under(name)) {
        evaluator.effects.cautions.add(whole, || format!("there is no field `{name}`, only flat keys such as `{longer}`; ask for one of those"));
    }
    evaluator.or_false(record.rest().map_or(Ok(false), Err))
}

fn absent_or(evaluator: &mut Evaluator<'_>, unknown: &Unknown) -> Truth {
    use Code::{MissingField, NotFound, OutOfRange, UndefinedVariable};
    let is_absence =
        |code| matches!(code, MissingField | OutOfRange | NotFound | UndefinedVariable);
    if unknown.reasons().iter().all(|reason| is_absence(reason.code())) {
        return Ok(false);
    }
    evaluator.or_false(Err(unknown.bare()))
}
