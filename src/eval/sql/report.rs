//! The whole query: a row for each clause, with the counts of its outermost instances.

use itertools::Itertools;

use super::binding::{Binding, Locals, Variables};
use super::events::Events;
use super::join::Merging;
use super::kinds::Census;
use super::logic::{
    FALSE, NULL, Sql, TRUE, and, bare, case, either, is, is_null, not, possibly, verdict, when,
};
use super::query::Query;
use super::target::Target;
use super::{Compiler, Standpoint};
use crate::diagnostic::{Error, ErrorCode, Span, Warning};
use crate::eval::plan::{Loop, Node, Op, Plan, Range};
use crate::eval::{Aggregate, Request, Scope};

/// An invariant, planned.
pub struct Clause {
    pub name: String,
    pub span: Span,
    pub plan: Plan,
}

/// A query, and what to know before running it.
pub struct Compiled {
    pub query: String,
    pub warnings: Vec<Warning>,
    pub reads_time: bool,
}

/// Columns of the current frame, which has one row.
struct Finding {
    holds: Sql,
    /// True, false and unknown.
    counts: [Sql; 3],
    witnesses: Sql,
}

/// `span` is what names the source.
pub fn compile(
    clauses: &[Clause],
    target: &Target,
    scope: &Scope,
    request: &Request<'_>,
    span: &Span,
) -> Result<Compiled, Error> {
    let mut query = Query::default();
    let events = Events::new(target, &mut query).ok_or_else(|| {
        Error::new(
            ErrorCode::Name,
            format!("this cannot be named as one source for {}", target.dialect.name()),
        )
        .at(span)
    })?;
    let mut compiler = Compiler {
        census: Census::new(&events.rows, &mut query),
        dialect: target.dialect,
        variables: Vec::new(),
        here: Standpoint::default(),
        doubts: None,
        span: span.clone(),
        work: 0,
        repeats: None,
        warnings: Vec::new(),
        target,
        scope,
        request,
        query,
        events,
    };
    let rows: Vec<Sql> = clauses
        .iter()
        .enumerate()
        .map(|(place, clause)| compiler.row(place, clause))
        .try_collect()?;
    let Compiler { mut query, events, warnings, dialect, .. } = compiler;
    let reads_time = events.reads_time();
    events.finish(&mut query);
    let counts =
        ["true", "false", "unknown"].into_iter().filter_map(|it| dialect.identifier(it)).join(", ");
    let columns = format!("name, verdict, {counts}, witnesses");
    let result = format!(
        "SELECT {columns} FROM (\n{}\n) AS report(place, {columns})\nORDER BY place",
        rows.join("\nUNION ALL\n")
    );
    Ok(Compiled { query: query.finish(&result), warnings, reads_time })
}

impl<'p> Compiler<'p> {
    fn row(&mut self, place: usize, Clause { name, span, plan }: &'p Clause) -> Result<Sql, Error> {
        self.query.explain_next(span.text());
        (self.span, self.repeats) = (span.clone(), None);
        self.here = Standpoint::default();
        let mut root = &*plan.root;
        while let Op::Hoisted(_, inner) = &root.op {
            root = inner;
        }
        let locals = Locals::new(plan);
        let Finding { holds, counts, witnesses } = match &root.op {
            Op::Loop(looped) if let Some(result) = self.instances(name, looped, &locals)? => result,
            _ => self.whole(name, root, &locals)?,
        };
        let (has_events, dialect) = (self.census.has_events(&mut self.query), self.dialect);
        let needs = and([has_events.clone(), self.take_needs()?]);
        let has_data = self.query.define(&mut self.here.frame, [name, "has_data"], needs);
        let one_unknown = either(&has_events, "1", "0");
        let if_unknown = if self.request.settings.is_strict { "'false'" } else { "'unknown'" };
        let verdict = case([
            (and([&has_data, &holds]), "'true'"),
            (and([&has_data, &not(&holds)]), "'false'"),
            (TRUE.to_owned(), if_unknown),
        ]);
        let counts = counts.iter().zip(["0", "0", &one_unknown]).map(|(count, otherwise)| {
            format!("CAST({} AS BIGINT)", bare(&either(&has_data, count, otherwise)))
        });
        let columns =
            [(place + 1).to_string(), dialect.string(name), verdict].into_iter().chain(counts);
        let columns = columns.chain([either(&has_data, &witnesses, &self.no_witnesses())]);
        Ok(format!(
            "  SELECT {}\n  FROM {}",
            columns.format(",\n    "),
            self.query.name_of(&self.here.frame)
        ))
    }

    fn begin_with_one_row(&mut self, name: &str) {
        self.here.frame = self.query.select([name, "start"], "(SELECT 1) AS once".to_owned());
    }

    /// For a claim that counts as one instance.
    fn whole(&mut self, name: &str, root: &'p Node, locals: &Locals<'p>) -> Result<Finding, Error> {
        self.begin_with_one_row(name);
        let holds = self.truth(&locals.defer(root))?;
        let holds = self.query.define(&mut self.here.frame, [name, "holds"], holds);
        let repeats = self.repeats.take().filter(|_| root.span.text().starts_with("unique"));
        Ok(Finding {
            counts: counted(&holds),
            witnesses: repeats.unwrap_or_else(|| self.no_witnesses()),
            holds,
        })
    }

    /// `None` for a loop that is no quantifier over a whole range.
    fn instances(
        &mut self,
        name: &str,
        looped: &'p Loop,
        locals: &Locals<'p>,
    ) -> Result<Option<Finding>, Error> {
        let is_from_an_end =
            matches!(&looped.range, Range::Time(it) if it.is_adjacent || it.within.is_some());
        if is_from_an_end || !matches!(looped.body.aggregate, Aggregate::All | Aggregate::Any) {
            return Ok(None);
        }
        let seeks = looped.body.aggregate.seeks();
        if matches!(&looped.range, Range::List(list) if self.elements(&locals.defer(list))?.is_some())
        {
            self.begin_with_one_row(name);
            let Some(truths) = self.written_out(looped, locals)? else { return Ok(None) };
            let truths = truths
                .into_iter()
                .map(|it| self.query.define(&mut self.here.frame, [name, "holds"], it))
                .collect_vec();
            let total = |column: usize| {
                format!(
                    "({})",
                    truths
                        .iter()
                        .map(|it| counted(it)[column].clone())
                        .chain(["0".to_owned()])
                        .join(" + ")
                )
            };
            let holds = is(&super::logic::or(truths.iter().map(|it| is(it, seeks))), seeks);
            return Ok(Some(Finding {
                holds,
                counts: [0, 1, 2].map(total),
                witnesses: self.no_witnesses(),
            }));
        }
        let list = self.range(&looped.range, locals)?;
        let mut search = self.open(&list, &looped.body.name)?;
        let test = self.admit(&looped.body, locals, &search.element, &mut search.conditions)?;
        let shown =
            if let Binding::Window(window) = search.element { window } else { search.variable };
        let member = self.join(search, &Variables::new(), Merging::Never)?.row.member;
        let truth = self.guarded(&member, |it| it.truth(&test))?;
        let decides = self.query.define(
            &mut self.here.frame,
            [name, "decides"],
            and([&member, &is(&truth, seeks)]),
        );

        let totals =
            self.query.group(&self.here.frame, &Default::default(), [name, "totals"], Vec::new());
        let witness = self.variables[shown].witness.clone();
        let tests = [
            ("deciding", decides.clone()),
            ("others", and([possibly(&member), not(&decides)])),
            ("undecided", is_null(&decides)),
        ];
        let [deciding, others, undecided] = tests.map(|(word, test)| {
            self.query.add(&totals, [name, word], format!("count({})", when(&test, "1")))
        });
        let [found, doubted] =
            [("found", decides.clone()), ("doubted", is_null(&decides))].map(|(word, test)| {
                let few = self.few(&when(&test, &witness));
                self.query.add(&totals, [name, word], few)
            });
        self.here = Standpoint { frame: totals, guards: Vec::new() };
        let is_found = format!("({deciding} > 0)");
        let holds = is(&verdict(&is_found, &format!("({undecided} = 0)")), seeks);
        Ok(Some(Finding {
            holds: self.query.define(&mut self.here.frame, [name, "holds"], holds),
            counts: if seeks {
                [deciding, others, undecided]
            } else {
                [others, deciding, undecided]
            },
            witnesses: either(&is_found, &found, &doubted),
        }))
    }

    /// An aggregate: the least and the greatest of the texts that are not NULL.
    pub(super) fn few(&self, text: &str) -> Sql {
        let ends = self
            .dialect
            .array(["min", "max"].map(|end| format!("{end}(CAST({} AS STRING))", bare(text))));
        self.dialect.choose(
            format!("list_sort(list_distinct({ends}))"),
            format!("array_distinct(array_compact({ends}))"),
        )
    }

    fn no_witnesses(&self) -> Sql {
        self.dialect.choose("CAST([] AS STRING[])", "CAST(array() AS ARRAY<STRING>)").to_owned()
    }
}

/// One instance, as how many are true, false and unknown.
fn counted(truth: &str) -> [Sql; 3] {
    let is_unknown = if truth == NULL {
        TRUE.to_owned()
    } else if [TRUE, FALSE].contains(&truth) {
        FALSE.to_owned()
    } else {
        is_null(truth)
    };
    [truth.to_owned(), not(truth), is_unknown].map(|test| either(&test, "1", "0"))
}
