//! Commands that choose how contracts are read, or show how else they could be.

use itertools::Itertools;

use crate::diagnostic::{Error, ErrorCode, Span, Warning, did_you_mean};
use crate::eval::{Detail, Logic, Request, Settings, Subject, Variable, VariableSource};
use crate::explain::{Answer, definedness};
use crate::session::interpreter::Interpreter;
use crate::session::{Entry, Grid, Reply};
use crate::syntax::parse_expression;
use crate::value::{Code, Unknown, Value};

/// Three to the power of this many rows is as much as anyone reads.
const MOST_VARIABLES: usize = 6;

/// Sets `setting` to the choice that `word` names, if it names any, and gives the name of its
/// value.
fn choose<T: Copy + PartialEq>(
    setting: &mut T,
    word: &Span,
    choices: &[(&'static str, T)],
) -> Result<&'static str, Error> {
    let chosen = choices.iter().find(|(name, value)| {
        if word.text().is_empty() {
            value == setting
        } else {
            word.text().eq_ignore_ascii_case(name)
        }
    });
    let (name, value) = chosen.ok_or_else(|| {
        let names = || choices.iter().map(|(name, _)| *name);
        let message = format!(
            "expected {}, found `{}`",
            names().map(|name| format!("`{name}`")).join(" or "),
            word.text()
        );
        Error::new(ErrorCode::Name, message).at(word).with_help(did_you_mean(word.text(), names()))
    })?;
    *setting = *value;
    Ok(name)
}

pub(super) fn set_logic(interpreter: &mut Interpreter<'_>, word: &Span) -> Result<Reply, Error> {
    let name = choose(
        &mut interpreter.state.settings.logic,
        word,
        &Logic::ALL.map(|logic| (logic.name(), logic)),
    )?;
    Ok(Reply::Note(format!("the logic is {name}")))
}

pub(super) fn set_strict(interpreter: &mut Interpreter<'_>, word: &Span) -> Result<Reply, Error> {
    let name =
        choose(&mut interpreter.state.settings.is_strict, word, &[("on", true), ("off", false)])?;
    Ok(Reply::Note(format!("strict mode is {name}")))
}

pub(super) fn set_world(interpreter: &mut Interpreter<'_>, word: &Span) -> Result<Reply, Error> {
    let name = choose(
        &mut interpreter.state.settings.is_open_world,
        word,
        &[("closed", false), ("open", true)],
    )?;
    Ok(Reply::Note(format!("the world is {name}")))
}

pub(super) fn defined(interpreter: &mut Interpreter<'_>, text: &Span) -> Result<Reply, Error> {
    let expr = parse_expression(text)?;
    let settings = Settings { logic: Logic::McCarthy, ..interpreter.settings() };
    let request = Request { settings, ..interpreter.request(Detail::Nothing) };
    let itself = Answer::to(&Subject::Expr(expr.clone()), interpreter.scope(), &request)?;
    let condition = definedness(&expr, interpreter.scope(), &request);
    let subject = Subject::Expr(condition.clone());
    let answer = Answer::to(
        &subject,
        interpreter.scope(),
        &Request { settings, ..interpreter.usual_request(Detail::Brief) },
    )?;
    if let (Ok(true), Some(reason)) = (
        &answer.truth,
        itself.reasons().iter().find(|reason| reason.code() != Code::UndefinedVariable),
    ) {
        interpreter.warn(Warning::new(format!(
            "the condition takes variables to be known and of the right kind, but here {reason}"
        )));
    }
    interpreter.note_question(None, subject);
    interpreter.questions.iter_mut().for_each(|question| question.settings = settings);
    Ok(Reply::Condition(condition.to_string(), Box::new(Answer { is_vacuous: false, ..answer })))
}

pub(super) fn compare(interpreter: &mut Interpreter<'_>, text: &Span) -> Result<Reply, Error> {
    let (subject, mut rows) = (Subject::Expr(parse_expression(text)?), Vec::new());
    for logic in Logic::ALL {
        let settings = Settings { logic, ..interpreter.settings() };
        let request = Request { settings, ..interpreter.request(Detail::Nothing) };
        let (result, remark) = match Answer::to(&subject, interpreter.scope(), &request) {
            Ok(answer) if answer.used_stand_in => {
                (Entry::of(answer.value), "leaned on the stand-in 0".to_owned())
            }
            Ok(answer) => (
                Entry::of(answer.value.clone()),
                answer.truth.err().iter().flat_map(Unknown::summary).join("; "),
            ),
            // Only this logic objects.
            Err(error) if logic != Logic::Kleene && !error.is_stop() => {
                (Entry::Text("error".to_owned()), error.message().to_owned())
            }
            Err(error) => return Err(error),
        };
        rows.push(vec![Entry::Code(logic.to_string()), result, Entry::Text(remark)]);
    }
    Ok(Reply::Grid(Grid {
        header: ["logic", "result", "because"].map(String::from).into(),
        rows,
        footer: String::new(),
    }))
}

pub(super) fn truth_table(interpreter: &mut Interpreter<'_>, text: &Span) -> Result<Reply, Error> {
    let (expr, logic) = (parse_expression(text)?, interpreter.settings().logic);
    let mut names = expr.free_names();
    let unbound = names
        .iter()
        .filter(|name| !interpreter.scope().value_names().any(|known| known == **name))
        .cloned()
        .collect_vec();
    // A variable that holds anything but a truth value keeps it.
    names.retain(|name| match interpreter.scope().variable(name) {
        Some(variable) => matches!(variable.value, Value::Bool(_) | Value::Unknown(_)),
        None => unbound.contains(name),
    });
    if names.len() > MOST_VARIABLES {
        return Err(Error::new(
            ErrorCode::Limit,
            format!("a truth table may have at most {MOST_VARIABLES} variables"),
        )
        .at(text));
    }
    let mut values = vec![Value::Bool(true), Value::Bool(false)];
    values.extend(
        (!logic.is_two_valued()).then(|| Unknown::because(Code::Explicit, "not known").into()),
    );
    values.extend(logic.treats_null_as_unknown().then_some(Value::Null));
    let request = interpreter.request(Detail::Nothing);
    let row = |choice: Vec<&Value>| {
        let mut scope = interpreter.scope().clone();
        scope.variables.extend(names.iter().cloned().zip(
            choice.iter().map(|&value| Variable::untyped(value.clone(), VariableSource::Written)),
        ));
        let answer = Answer::to(&Subject::Expr(expr.clone()), &scope, &request)?;
        Ok(choice.into_iter().cloned().chain([answer.value]).map(Entry::of).collect())
    };
    let rows = names
        .iter()
        .map(|_| &values)
        .multi_cartesian_product()
        .map(row)
        .collect::<Result<_, Error>>()?;
    let header = names.iter().map(ToString::to_string).chain([expr.words()]).collect();
    Ok(Reply::Grid(Grid { header, rows, footer: format!("in the {logic} logic") }))
}
