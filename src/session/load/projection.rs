//! Which fields of the events the cells after a load will read, where those cells are known.
//!
//! Their declarations are made in a state of their own, and their expressions only planned. Whatever
//! goes wrong there, or may depend on the data, means that every field is read.

use std::sync::Arc;

use super::views::{name_before_number, type_name, view_of_kind};
use crate::diagnostic::Source;
use crate::eval::{Detail, FieldUse, Logic, Selected, Subject, lower};
use crate::session::interpreter::Interpreter;
use crate::session::load_options::LoadOptions;
use crate::session::statements;
use crate::syntax::{Name, Statement, StatementKind, TokenKind, ViewStep, parse_cell, tokenize};
use crate::trace::{Interest, Projection, Selection};
use crate::universe::{CALL, Definition, EVENT, View};
use crate::value::{FieldPath, Text};

/// Plans cells on a copy of the state.
struct Rehearsal<'a> {
    interpreter: Interpreter<'a>,
    names: Vec<Text>,
    reads_calls: bool,
    reads_time: bool,
    reads_order: bool,
    /// `None` once a plan may read any event.
    selected: Option<Selected>,
}

/// All that will be run after this load, if that is known.
pub(super) fn later_statements(interpreter: &Interpreter<'_>) -> Option<Vec<Statement>> {
    let later = interpreter.context.later_cells.as_ref()?;
    let cells = later.iter().map(|text| parse_cell(&Source::new("", &**text, 1).whole()).ok());
    Some(cells.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
}

pub(super) fn projection(
    interpreter: &Interpreter<'_>,
    statements: &[Statement],
    options: &LoadOptions,
) -> Option<Projection> {
    if options.as_type.is_some()
        || options.read.events.is_some()
        || !interpreter.scope().universe.table(EVENT).is_empty()
    {
        return None;
    }
    let Interpreter { options: usual, watch, notebook, context, .. } = interpreter;
    let mut rehearsal = Rehearsal {
        interpreter: Interpreter::new(usual, watch, notebook, 0, context),
        names: Vec::new(),
        reads_calls: false,
        reads_time: false,
        reads_order: false,
        selected: (interpreter.settings().logic == Logic::Kleene).then(Selected::default),
    };
    if let Some(by) = &options.by {
        // Until the kinds are known, the name of each view stands for them.
        let steps = |name: &str| vec![view_of_kind(by, name.into())];
        declare_awaited_kinds(&mut rehearsal.interpreter, statements, steps)?;
    }
    rehearsal.plan_invariants()?;
    statements.iter().try_for_each(|statement| rehearsal.take(statement))?;
    rehearsal.plan_invariants()?;

    let Rehearsal { interpreter, names: asked, reads_calls, reads_time, reads_order, selected } =
        rehearsal;
    let universe = &interpreter.scope().universe;
    let time =
        options.read.time_field.iter().flat_map(|it| [&it.path].into_iter().chain(&it.time_of_day));
    let paths = options.by.iter().map(|by| FieldPath::from(&*by.text)).chain(time.cloned());
    let mut names = Vec::from_iter(paths.map(|path| path.steps()[0].as_text().clone()));
    names.extend(options.read.text_columns.iter().cloned());
    // In a view, a field hides a variable or a constant of its name.
    names.extend(
        interpreter
            .scope()
            .value_names()
            .filter(|it| universe.definition(it).is_none())
            .map(Text::from),
    );
    // A record type may take its values from the events, and then reads its fields.
    (!universe.has_record_types() || options.by.is_none()).then(|| Projection {
        names: [&asked[..], &names].concat(),
        is_hurried: !reads_calls && !options.read.sort && !universe.has_record_types(),
        ignores_time: !reads_time,
        ignores_order: !reads_order,
        selection: selected.and_then(|selected| selection(selected, names)),
    })
}

/// `common` are the fields that are needed of every kind.
fn selection(
    Selected { field, kinds, searched }: Selected,
    common: Vec<Text>,
) -> Option<Selection> {
    let field = field?;
    let path = [field.clone()];
    // A view such as `Status200` may be of a number, which is not known to differ from any string.
    let prefix = name_before_number(&path);
    kinds.iter().all(|(kind, _)| !kind.starts_with(&prefix)).then_some(())?;
    let common = [common, searched.clone()].concat();
    let interest = move |kind: &str| {
        let view = type_name(&kind.into(), &path);
        let loops = kinds.iter().filter(|(selected, _)| selected == kind || *selected == view);
        match loops.map(|(_, names)| names.clone()).collect::<Option<Vec<_>>>() {
            Some(names) if names.is_empty() => Interest::None,
            Some(names) => Interest::In([names.concat(), common.clone()].concat()),
            None => Interest::All,
        }
    };
    Some(Selection { field, interest: Arc::new(interest), searched })
}

/// Any name that could be one of the views which `--by` will declare becomes one, with the steps for it.
pub(super) fn declare_awaited_kinds(
    interpreter: &mut Interpreter<'_>,
    statements: &[Statement],
    steps: impl Fn(&str) -> Vec<ViewStep>,
) -> Option<()> {
    let scope = interpreter.scope();
    let clauses = scope.invariants.iter().map(|(_, clause)| clause.span.clone());
    let bodies = scope.functions.values().map(|function| function.body.span().clone());
    let spans: Vec<_> =
        statements.iter().map(|it| it.span.clone()).chain(clauses).chain(bodies).collect();
    let bases = scope.universe.type_names().map(|name| {
        scope.universe.missing_base(&Name::new(name, spans.first()?)).text.clone().into()
    });
    let mut words: Vec<Text> = bases.collect::<Option<_>>()?;
    for span in &spans {
        let tokens = tokenize(span.text()).filter(|token| token.kind == TokenKind::Word);
        words.extend(
            tokens.filter(|it| it.text.starts_with(char::is_uppercase)).map(|it| it.text.into()),
        );
    }
    for word in words {
        if interpreter.scope().value_names().all(|name| name != word)
            && interpreter.scope().universe.definition(&word).is_none()
        {
            let view = View { base: Name::new(EVENT, &spans[0]), steps: steps(&word) };
            interpreter.declare_type(&Name::new(&word, &spans[0]), Definition::View(view)).ok()?;
        }
    }
    Some(())
}

impl Rehearsal<'_> {
    fn take(&mut self, statement: &Statement) -> Option<()> {
        let declaration = match &statement.kind {
            StatementKind::Expr(expr) | StatementKind::Assign { value: expr, .. } => {
                return self.plan(Subject::Expr(expr.clone()));
            }
            StatementKind::Declare { name, declared: None, value: Some(value) } => {
                self.plan(Subject::Expr(value.clone()))?;
                StatementKind::Declare { name: name.clone(), declared: None, value: None }
            }
            StatementKind::Function(_)
            | StatementKind::View { .. }
            | StatementKind::Enum { .. } => statement.kind.clone(),
            _ => return None,
        };
        statements::run(
            &mut self.interpreter,
            &Statement { kind: declaration, span: statement.span.clone() },
        )
        .ok()
        .map(drop)
    }

    fn plan_invariants(&mut self) -> Option<()> {
        let scope = self.interpreter.scope().clone();
        // A contract's clauses may read the trace too, in ways that only its calls show.
        scope.operations.is_empty().then_some(())?;
        scope
            .invariants
            .iter()
            .try_for_each(|(_, clause)| self.plan(Subject::Expr(clause.condition.clone())))
    }

    fn plan(&mut self, subject: Subject) -> Option<()> {
        let plan =
            lower(&subject, self.interpreter.scope(), &self.interpreter.request(Detail::Nothing))
                .ok()?;
        self.selected = self.selected.take().and_then(|selected| selected.with(&plan));
        let mut fields = plan.fields_read();
        self.reads_calls |= fields.remove(CALL).is_some();
        for field in fields.into_values().flatten() {
            match field {
                FieldUse::Path(steps) => self.names.push(steps.first()?.clone()),
                FieldUse::Time => self.reads_time = true,
            }
        }
        self.reads_order |= plan.reads_order;
        (!plan.holds_a_variable && !plan.lacks_a_name()).then_some(())
    }
}
