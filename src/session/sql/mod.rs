//! `tertium sql`: a spec's invariants as one query, for data that stays where it is.

mod origin;
mod views;

use itertools::Itertools;

use super::check::clauses_in;
use super::load::declare_kinds_by_name;
use super::load_options::LoadOptions;
use super::{CellContext, Interpreter, Session};
use crate::diagnostic::{Error, ErrorCode, Source, Warning};
use crate::eval::sql::{self, Dialect, Target, TimeSpelling};
use crate::eval::{Detail, Logic, Subject, lower};
use crate::universe::EVENT;
use crate::value::{Clock, Counts, FieldPath, TimeField, USUAL_TIME_FIELDS};

/// The options of `:load` that a query can follow.
pub const QUERY_OPTIONS: [&str; 7] = ["by", "format", "time", "zone", "unknown", "nulls", "sort"];

/// What a query is to be written for.
pub struct QueryOrders<'a> {
    pub dialect: Dialect,
    /// What would follow `:load`.
    pub load: &'a str,
    /// Whether what that names is a table, and no file.
    pub is_table: bool,
    pub order: Option<&'a str>,
}

/// `session` has run the spec.
pub fn query(session: &Session, orders: &QueryOrders<'_>) -> Result<(String, Vec<Warning>), Error> {
    let span = Source::new("command line", orders.load, 1).whole();
    let options = LoadOptions::parse(&span)?;
    let mut interpreter = Interpreter::new(
        &session.options,
        &session.watch,
        &session.notebook,
        0,
        &CellContext::default(),
    );
    refuse_options(&options, &interpreter)?;
    let mut warnings = Vec::new();
    let origin::Found { origin, files, misread } =
        origin::find(&options, orders, &session.watch, &mut warnings)?;
    let (clock, events) = (origin::times_of(&files), files.first().map(|file| &file.events[..]));
    let order_field = orders.order.map(FieldPath::from);
    if let Some((events, order)) = events.zip(order_field.as_ref())
        && !events.iter().any(|it| order.find(it).is_some_and(|it| it.number().is_ok()))
    {
        warnings.push(Warning::new(format!(
            "the first events have no number in `{order}`, so it orders nothing"
        )));
    }
    options.by.iter().for_each(|by| declare_kinds_by_name(&mut interpreter, by, sql::kind_called));
    let (time_fields, time_spelling, of_time) = times(&options, clock, orders.order.is_some())?;
    let target = Target {
        dialect: orders.dialect,
        origin,
        time_fields,
        time_spelling,
        order_field,
        misread,
        absent_fields: views::settle_names(
            &mut interpreter.state.scope,
            events.unwrap_or_default(),
        ),
        kind_field: options.by.as_ref().map(|by| FieldPath::from(&*by.text)),
        unknown_texts: options.read.unknown.clone(),
        keeps_nulls: options.read.keeps_nulls,
    };
    let (scope, request) = (interpreter.scope(), interpreter.request(Detail::Nothing));
    let clauses = clauses_in(scope).into_iter().map(|clause| match &clause.subject {
        Subject::Invariant(_) => {
            let mut plan = lower(&clause.subject, scope, &request)?;
            warnings.append(&mut plan.warnings);
            Ok(sql::Clause { name: clause.name, span: clause.span, plan })
        }
        _ => Err(refusal("a contract on calls").at(&clause.span)),
    });
    let clauses: Vec<sql::Clause> = clauses.collect::<Result<_, _>>()?;
    if clauses.is_empty() {
        return Err(Error::new(ErrorCode::Name, "the spec has no invariant to compile"));
    }
    let compiled = sql::compile(&clauses, &target, scope, &request, &span)?;
    if compiled.reads_time {
        warnings.extend(of_time?);
    }
    warnings.extend(compiled.warnings.into_iter().unique_by(Warning::gist));
    Ok((compiled.query, warnings))
}

fn refusal(what: &str) -> Error {
    Error::new(ErrorCode::Type, format!("{what} cannot be compiled to SQL"))
}

fn refuse_options(options: &LoadOptions, interpreter: &Interpreter<'_>) -> Result<(), Error> {
    let settings = interpreter.settings();
    let flags = super::words::words(&Source::new("", &options.flags, 1).whole())?;
    let flags =
        flags.iter().filter(|it| it.span.text().starts_with("--")).map(|it| it.text.as_str());
    let refused = (flags.filter(|flag| !QUERY_OPTIONS.contains(&&flag[2..])))
        .chain(options.has_ranges().then_some("--bytes"))
        .chain((settings.logic != Logic::Kleene).then_some("--logic"))
        .chain(settings.is_open_world.then_some("--open-world"))
        .next();
    match refused {
        Some(flag) => Err(refusal(&format!("`{flag}`"))),
        None if !interpreter.scope().universe.table(EVENT).is_empty() => {
            Err(refusal("a spec that has events of its own"))
        }
        None => Ok(()),
    }
}

/// What to say if a claim reads the time: nothing, a guess, or why that cannot be done.
type Remark = Result<Option<Warning>, Error>;

/// `clock` is that of the source's first events, if they could be read.
fn times(
    options: &LoadOptions,
    clock: Option<origin::Times>,
    has_order: bool,
) -> Result<(Vec<FieldPath>, TimeSpelling, Remark), Error> {
    let offset = options
        .read
        .time_rules
        .zone
        .as_ref()
        .map(|zone| zone.to_fixed_offset().map(|it| it.seconds()));
    let offset =
        offset.transpose().map_err(|_| refusal("a `--zone` that is no fixed offset"))?.unwrap_or(0);
    let (fields, counts, remark) = match (&options.read.time_field, clock) {
        (_, Some(origin::Times { clock, is_unusual, differing_files }))
            if !clock.fields.is_empty() =>
        {
            let remark = match differing_files {
                Some([one, other]) => {
                    let message =
                        format!("`{one}` and `{other}` have their times in different fields");
                    let help = "a query reads the same field in every file; `--time` names it";
                    Err(Error::new(ErrorCode::Format, message).with_help(help.to_owned()))
                }
                None if is_unusual => Err(refusal(
                    "times that are neither text in RFC 3339 nor unquoted counts since 1970",
                )),
                None => Ok(None),
            };
            (clock.fields, clock.counts, remark)
        }
        (Some(field), _) => (vec![field.clone()], Counts::default(), Ok(None)),
        (None, Some(_)) => {
            let by = if has_order {
                "the order is that of `--order` alone"
            } else {
                "their order is unknown"
            };
            let message =
                format!("the first events have no time, so {by}; `--time` names the field");
            (Vec::new(), Counts::default(), Ok(Some(Warning::new(message))))
        }
        (None, None) => {
            let message = format!(
                "an event's time is taken from the first that it has of `{}`; `--time` names the field",
                USUAL_TIME_FIELDS.join("`, `")
            );
            (
                USUAL_TIME_FIELDS.map(TimeField::from).into(),
                Counts::AmongDates,
                Ok(Some(Warning::new(message))),
            )
        }
    };
    let is_split = fields.iter().any(|it| it.time_of_day.is_some());
    let remark =
        if is_split { Err(refusal("a time that is split over two fields")) } else { remark };
    let least_count = if counts == Counts::AmongDates { Clock::SMALL_COUNTS } else { 0 };
    Ok((
        fields.into_iter().map(|it| it.path).collect(),
        TimeSpelling { offset, least_count },
        remark,
    ))
}
