//! A plan in words: each loop, and how it finds its rows.

use foldhash::HashSet;
use itertools::Itertools;

use super::{
    Condition, IndexProbe, LoopBody, Node, Op, Plan, Range, RangeProbe, SourceId, TimeRange,
};
use crate::diagnostic::with_stack;
use crate::eval::{Aggregate, Logic};
use crate::syntax::Tense;

const SCAN: &str = "scan";
const TEXT_INDEX: &str = "index of all text";

/// One loop of a plan.
pub struct OutlineRow {
    /// How many loops are around it.
    pub depth: usize,
    /// Such as `exists p`.
    pub title: String,
    /// The table or the list that it ranges over.
    pub range: String,
    /// Such as "scan", or "index on `p.id`, probed with `r.payment`".
    pub access: String,
}

/// Where in a plan a node is.
#[derive(Clone, Copy, Default)]
struct Nesting {
    depth: usize,
    /// Whether it is evaluated for each row of some loop.
    is_per_row: bool,
}

/// Collects the rows of one plan.
struct Outliner<'p> {
    plan: &'p Plan,
    logic: Logic,
    rows: Vec<OutlineRow>,
    shown_routines: HashSet<usize>,
}

impl Plan {
    /// The views come first, since they are computed first.
    pub fn outline(&self, logic: Logic) -> Vec<OutlineRow> {
        let views =
            self.view_plans().flat_map(|view| with_stack(|| view.outline(logic.for_presence())));
        let mut outliner = Outliner {
            plan: self,
            logic,
            rows: views.collect(),
            shown_routines: HashSet::default(),
        };
        outliner.visit(&self.root, Nesting::default());
        outliner.rows
    }
}

impl Plan {
    /// Why it may be slow, and what to do about that. `None` if it has no loop within a loop.
    pub fn advice_on_speed(&self, logic: Logic) -> Option<String> {
        let rows = self.outline(logic);
        // Such a loop scans until its index is worth building, so its first pace says nothing.
        if rows.iter().any(|row| row.access.starts_with(TEXT_INDEX)) {
            return None;
        }
        let inner = rows.into_iter().filter(|row| row.depth > 0 && row.access != SCAN);
        let OutlineRow { title, range, access, .. } =
            inner.min_by_key(|row| !row.access.starts_with(SCAN))?;
        let (cause, rewrite) = match access.starts_with(SCAN) {
            true => (
                format!("goes through `{range}` again"),
                "link it to the outer variable by `==` or `<`, with each on a side of its own, as in \
                 `b.key == a.key`, or compare neighbours with `pairs`",
            ),
            false => (
                format!("tries many rows of `{range}`"),
                "add an equality that fewer rows share, or a `within`, or use `group_by` with `pairs` or `windows`",
            ),
        };
        Some(format!(
            "`{title}` {cause} for each outer row, which is quadratic; {rewrite}. `:plan` shows the loops"
        ))
    }
}

impl Nesting {
    fn inside(self) -> Self {
        Self { depth: self.depth + 1, is_per_row: true }
    }

    fn scan(self) -> String {
        if self.is_per_row { format!("{SCAN}, again for each outer row") } else { SCAN.to_owned() }
    }
}

impl Outliner<'_> {
    fn visit(&mut self, node: &Node, at: Nesting) {
        with_stack(|| match &node.op {
            Op::Hoisted(_, inner) => {
                let is_per_row = at.is_per_row && !inner.properties.reads.is_empty();
                self.visit(inner, Nesting { is_per_row, ..at });
            }
            Op::Loop(looped) => {
                let body = &looped.body;
                let time = if let Range::Time(range) = &looped.range { Some(range) } else { None };
                let range = match &looped.range {
                    Range::List(list) => self.list(list, at),
                    Range::Table(table) | Range::Time(TimeRange { rows: table, .. }) => {
                        self.table(table.source)
                    }
                };
                self.add_loop(
                    format!("{} {}", keyword(body, time), body.name),
                    range,
                    body,
                    time,
                    at,
                );
            }
            Op::Until(until) => {
                let word = if until.range.tense == Tense::Past { "since" } else { "until" };
                let sides =
                    [("left", &until.hold, None), ("right", &until.goal, Some(&until.range))];
                for (side, body, time) in sides {
                    let range = self.table(until.range.events);
                    self.add_loop(format!("{word}, {side} side"), range, body, time, at);
                }
            }
            Op::Map(it) => {
                it.arguments.iter().for_each(|argument| self.visit(argument, at));
                self.add_pass(it.function.name, &it.list, &it.body, at);
            }
            Op::Fold(fold) => {
                self.visit(&fold.start, at);
                self.add_pass(
                    if fold.is_scan { "scan" } else { "reduce" },
                    &fold.list,
                    &fold.body,
                    at,
                );
            }
            Op::Extend(view) => {
                let (title, range) =
                    (format!("with {}", words(&view.fields)), self.table(view.base));
                self.add(title, range, "scan, kept for later cells".to_owned(), at);
                node.op.children().into_iter().for_each(|part| self.visit(part, at.inside()));
            }
            Op::In(test)
                if !test.haystack.is_constant() && test.haystack.properties.reads_tables =>
            {
                self.visit(&test.needle, at);
                let probe = format!("index of the elements, probed with `{}`", words(&test.needle));
                let (range, access) =
                    (self.list(&test.haystack, at), test.memo_slot.map_or(at.scan(), |_| probe));
                self.add("search".to_owned(), range, access, at);
            }
            Op::Entity(entity) => {
                let has_fields = matches!(entity.criteria.op, Op::Record(..));
                self.visit(&entity.criteria, at);
                self.visit(if has_fields { &entity.by_fields } else { &entity.by_id }, at);
            }
            op => {
                op.children().into_iter().for_each(|child| self.visit(child, at));
                if let Op::Call { routine, .. } = op
                    && self.shown_routines.insert(*routine)
                {
                    self.visit(&self.plan.routines[*routine].body, at);
                }
            }
        });
    }

    fn add(&mut self, title: String, range: String, access: String, at: Nesting) {
        self.rows.push(OutlineRow { depth: at.depth, title, range, access });
    }

    fn add_pass(&mut self, function: &str, list: &Node, body: &Node, at: Nesting) {
        let range = self.list(list, at);
        self.add(function.to_owned(), range, at.scan(), at);
        self.visit(body, at.inside());
    }

    fn add_loop(
        &mut self,
        title: String,
        range: String,
        body: &LoopBody,
        time: Option<&TimeRange>,
        at: Nesting,
    ) {
        self.add(title, range, self.access(body, time, at), at);
        body.member.iter().chain([&body.test]).for_each(|part| self.visit(part, at.inside()));
    }

    fn table(&self, source: SourceId) -> String {
        self.plan.sources[source].name().to_string()
    }

    /// Also adds the loops that make the list.
    fn list(&mut self, list: &Node, at: Nesting) -> String {
        self.visit(list, at);
        match &list.op {
            Op::Rows(table, _) => self.table(table.source),
            _ => words(list),
        }
    }

    /// This says in words what `AccessPath::choose` does.
    fn access(&self, body: &LoopBody, time: Option<&TimeRange>, at: Nesting) -> String {
        if time.is_some_and(|range| range.is_adjacent) {
            return "the nearest event".to_owned();
        }
        let window = time.and_then(|range| range.within.as_ref());
        if !body.is_repeated {
            return match body.conditions.first() {
                Some(first) if body.prefilter.is_some() && at.depth == 0 && window.is_none() => {
                    format!("scan, prefiltered by {}", condition(first))
                }
                _ => at.scan(),
            };
        }
        if let Some(RangeProbe { equalities, order_key: Some(key), .. }) = &body.range_probe
            && (time.is_none() && self.logic == Logic::Kleene)
        {
            let keyed = indexed(equalities, at).filter(|_| !equalities.join_keys.is_empty());
            return format!("{}, sorted by `{}`", keyed.as_deref().unwrap_or("index"), words(key));
        }
        if let Some(probe) = body.text_probe.as_ref().filter(|_| !self.logic.stops_at_unknown()) {
            return format!("{TEXT_INDEX}, probed with `{}`", words(&probe.sought));
        }
        let probes = match self.logic.stops_at_unknown() {
            true => body.left_to_right_probe.as_slice(),
            false if body.or_probes.is_empty() => body.probe.as_slice(),
            false => &body.or_probes,
        };
        let by_key = Some(probes.iter().filter_map(|probe| indexed(probe, at)).join("; or "));
        let by_time = window.map(|within| format!("time index, {}", within.map(|it| words(it))));
        let ways = by_key.filter(|text| !text.is_empty()).into_iter().chain(by_time);
        ways.reduce(|by_key, by_time| format!("{by_key}; {by_time}")).unwrap_or_else(|| at.scan())
    }
}

/// `None` if the probe builds no index.
fn indexed(probe: &IndexProbe, at: Nesting) -> Option<String> {
    let filters = probe.filters.iter().map(condition).join(" and ");
    let keys = probe.join_keys.iter();
    let indexed = keys.clone().map(|key| format!("`{}`", words(&key.indexed))).join(" and ");
    let is_of_lookup =
        keys.clone().any(|key| key.indexed.expr.is_none() && key.sought.expr.is_none());
    let sought = match is_of_lookup {
        true => "the criteria".to_owned(),
        false => keys.map(|key| format!("`{}`", words(&key.sought))).join(" and "),
    };
    match (indexed.is_empty(), filters.is_empty()) {
        (true, true) => None,
        (true, false) => Some(format!("{}, of only the rows where {filters}", at.scan())),
        (false, true) => Some(format!("index on {indexed}, probed with {sought}")),
        (false, false) => Some(format!("index on {indexed} where {filters}, probed with {sought}")),
    }
}

fn keyword(body: &LoopBody, time: Option<&TimeRange>) -> &'static str {
    let is_past = time.is_some_and(|range| range.tense == Tense::Past);
    let by_tense = |future, past| if is_past { past } else { future };
    match (body.aggregate, time) {
        (_, Some(range)) if range.is_adjacent => by_tense("next", "previously"),
        (Aggregate::All, Some(_)) => by_tense("always", "historically"),
        (_, Some(_)) => by_tense("eventually", "once"),
        (Aggregate::All, None) => "forall",
        (Aggregate::Any, None) => "exists",
        (Aggregate::Count, None) => "count",
        (Aggregate::Filter, None) => "filter",
        (Aggregate::Last, None) => "lookup",
    }
}

fn condition((node, wanted): &Condition) -> String {
    format!("{}`{}`", if *wanted { "" } else { "not " }, words(node))
}

/// The user's own, or something like them for a node that lowering added.
fn words(node: &Node) -> String {
    with_stack(|| match (&node.expr, &node.op) {
        (Some(expr), _) => expr.words(),
        (_, Op::Hoisted(_, inner) | Op::Same(inner)) => words(inner),
        (_, Op::Local(_)) => "it".to_owned(),
        (_, Op::Const(value)) => value.brief(60),
        (_, Op::Field(_, name)) => name.to_string(),
        (_, Op::Compare(comparison, left, right)) => {
            format!("{} {} {}", words(left), comparison.symbol(), words(right))
        }
        _ => node.span.text().to_owned(),
    })
}
