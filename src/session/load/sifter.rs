//! Checks events as they are read, so that most of them need not be kept.
//!
//! It serves `eval` and `check` where every claim is a [`OnePass`]. A stretch is let go only if
//! earlier stretches that were kept show all that it shows.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::kinds::KindCounts;
use super::projection::declare_awaited_kinds;
use super::views::{declare_views, view_of_no_kind};
use crate::diagnostic::Watch;
use crate::eval::{Logic, Request, Scope, Settings, Subject, lower};
use crate::explain::{OnePass, Sign, Subtotal};
use crate::session::context::CellContext;
use crate::session::interpreter::Interpreter;
use crate::session::load_options::LoadOptions;
use crate::session::notebook::Notebook;
use crate::session::options::Options;
use crate::session::outcome::LoadReport;
use crate::session::statements;
use crate::session::words::Word;
use crate::syntax::{Expr, Statement, StatementKind};
use crate::trace::{Condensed, Sieve};
use crate::universe::EVENT;
use crate::value::{Distinction, Distinctions, FieldPath, List, Symbol, Value};

/// One more than the gaps that are alike which an answer lists one by one.
const KEPT_FOR_EACH_SIGN: usize = 4;

/// It lasts for one `:load`, and is shared by the threads that read.
pub(super) struct Sifter<'a> {
    options: &'a Options,
    notebook: &'a Notebook,
    watch: &'a Watch,
    settings: Settings,
    /// Those that come between the load and the claims.
    declarations: Vec<Statement>,
    claims: Vec<Expr>,
    by: Option<Word>,
    /// The variables and constants, which a field of the same name would hide in a view.
    hideable: Vec<Symbol>,
    progress: Mutex<Progress>,
}

/// What the stretches so far have shown.
#[derive(Default)]
struct Progress {
    stage: Option<Arc<Stage>>,
    /// The first events, and one of each later kind.
    examples: Vec<Value>,
    /// For each claim's sign, the first lines of the earliest kept stretches that show it.
    kept: HashMap<(usize, Sign), Vec<u32>>,
    subtotals: Vec<Subtotal>,
    omitted: KindCounts,
}

/// The claims as planned for the kinds of event that are known so far.
struct Stage {
    /// With no events.
    scope: Scope,
    kinds: KindCounts,
    passes: Vec<OnePass>,
    /// Whether an event has a field of each name in [`Sifter::hideable`].
    hidden: Vec<bool>,
    distinctions: Option<Arc<Distinctions>>,
}

/// What the claims found in one stretch.
#[derive(Default)]
struct Outcome {
    kinds: KindCounts,
    subtotals: Vec<Subtotal>,
    /// Each with the place of its claim.
    signs: Vec<(usize, Sign)>,
}

/// All that is left of the events that were let go.
#[derive(Default)]
pub(super) struct Sifted {
    pub subtotals: Vec<(Expr, Subtotal)>,
    pub kinds: KindCounts,
}

impl<'a> Sifter<'a> {
    /// `None` unless `later` is declarations and then one expression, or there are only invariants.
    pub fn new(
        interpreter: &Interpreter<'a>,
        mut later: Vec<Statement>,
        load: &LoadOptions,
    ) -> Option<Self> {
        let (scope, settings) = (interpreter.scope(), interpreter.settings());
        let invariants = scope.invariants.iter().map(|(_, clause)| clause.condition.clone());
        let claims = match later.pop().map(|last| last.kind) {
            Some(StatementKind::Expr(claim)) if scope.invariants.is_empty() => vec![claim],
            Some(_) => return None,
            None => invariants.collect(),
        };
        let is_usual = settings.logic == Logic::Kleene && !settings.is_open_world;
        let has_limit = interpreter.options.timeout.is_some();
        let declared = later.iter().flat_map(|statement| match &statement.kind {
            StatementKind::Declare { name, .. } => std::slice::from_ref(name),
            StatementKind::Enum { constants, .. } => constants,
            _ => &[],
        });
        let names = scope.variables.keys().map(|name| &**name).chain(scope.universe.constants());
        let hideable = names.chain(declared.map(|name| &*name.text)).map(Symbol::from).collect();
        let Interpreter { options, notebook, watch, .. } = *interpreter;
        (is_usual && !has_limit && !load.read.sort).then(|| Self {
            options,
            notebook,
            watch,
            settings,
            declarations: later,
            claims,
            by: load.by.clone(),
            hideable,
            progress: Mutex::default(),
        })
    }

    /// `None` if the trace that was `kept` shows that the claims mean something else than they
    /// were taken to.
    pub fn finish(&self, kept: &[Value]) -> Option<Sifted> {
        let Progress { stage, subtotals, omitted, .. } = std::mem::take(&mut *self.progress());
        let Some(stage) = stage.filter(|_| !subtotals.is_empty()) else {
            return Some(Sifted::default());
        };
        let holds = self.hidden_in(kept) == stage.hidden && is_of_one_kind(&self.kinds_in(kept));
        holds.then(|| Sifted {
            subtotals: self.claims.iter().cloned().zip(subtotals).collect(),
            kinds: omitted,
        })
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn request(&self) -> Request<'static> {
        Request { settings: self.settings, watch: self.watch.unseen(), ..Request::default() }
    }

    fn kinds_in(&self, events: &[Value]) -> KindCounts {
        let count = |by: &Word| KindCounts::of(events, &FieldPath::from(&*by.text));
        self.by.as_ref().map(count).unwrap_or_default()
    }

    fn hidden_in(&self, events: &[Value]) -> Vec<bool> {
        if self.hideable.is_empty() {
            return Vec::new();
        }
        let mut seen = HashSet::default();
        let shapes = events.iter().filter_map(|event| Some(event.record().ok()?.shape()));
        let shapes = shapes.filter(|shape| seen.insert(Arc::as_ptr(shape))).collect_vec();
        let is_field = |name: &Symbol| {
            shapes.iter().any(|shape| shape.slot(name).is_some() || shape.key_under(name).is_some())
        };
        self.hideable.iter().map(is_field).collect()
    }

    /// Runs the rest of the load and the declarations on `examples`, and plans the claims there.
    fn stage(&self, examples: &[Value]) -> Option<Stage> {
        let context = CellContext::default();
        let mut interpreter =
            Interpreter::new(self.options, self.watch, self.notebook, 0, &context);
        interpreter.state.scope.universe.append(EVENT, examples.to_vec().into(), 0);
        let kinds = Some(self.kinds_in(examples)).filter(is_of_one_kind)?;
        if let Some(by) = &self.by {
            let (omitted, report) = (KindCounts::default(), &mut LoadReport::default());
            declare_views(&mut interpreter, examples, &omitted, by, None, report).ok()?;
        }
        for declaration in &self.declarations {
            declare(&mut interpreter, declaration, &self.request())?;
        }
        if let Some((by, (kind, _))) = self.by.as_ref().zip(kinds.kinds.values().next()) {
            let is_it = view_of_no_kind(by, kind)?;
            let claims = self.claims.iter().map(|claim| Statement {
                kind: StatementKind::Expr(claim.clone()),
                span: claim.span().clone(),
            });
            let statements: Vec<_> = self.declarations.iter().cloned().chain(claims).collect();
            declare_awaited_kinds(&mut interpreter, &statements, |_| vec![is_it.clone()])?;
        }
        let (mut scope, is_gate) = (interpreter.state.scope, self.options.is_gate);
        let subject = if is_gate { Subject::Invariant } else { Subject::Expr };
        let plan =
            |claim: &Expr| OnePass::of(&subject(claim.clone()), is_gate, &scope, &self.request());
        let passes: Vec<_> = self.claims.iter().map(plan).collect::<Option<_>>()?;
        scope.universe.clear_trace();
        let distinctions = self.distinctions_of(&passes, &scope).map(Arc::new);
        Some(Stage { scope, kinds, passes, hidden: self.hidden_in(examples), distinctions })
    }

    fn distinctions_of(&self, passes: &[OnePass], scope: &Scope) -> Option<Distinctions> {
        let mut all = Distinctions::default();
        for pass in passes {
            all.merge(pass.distinctions(scope, &self.request())?);
        }
        let own = self.by.iter().map(|by| &*by.text).chain(self.hideable.iter().map(|it| &**it));
        own.for_each(|field| all.add(field.to_owned(), Distinction::Value));
        Some(all)
    }

    /// Plans the claims again, with an example of each kind of `events` that is new.
    fn learn_kinds(&self, events: &[Value], stage: &Stage) -> Option<()> {
        let path = FieldPath::from(&*self.by.as_ref()?.text);
        let mut seen: HashSet<u64> = stage.kinds.kinds.keys().copied().collect();
        let is_new =
            |event: &&Value| path.find(event).is_some_and(|it| seen.insert(it.fingerprint().hash));
        let mut progress = self.progress();
        progress.examples.extend(events.iter().filter(is_new).cloned());
        progress.stage = Some(Arc::new(self.stage(&progress.examples)?));
        Some(())
    }

    /// `None` if the stretch has to be kept.
    fn check(&self, events: &List, stage: &Stage) -> Option<Outcome> {
        let kinds = self.kinds_in(events);
        if kinds.kinds.keys().any(|kind| !stage.kinds.kinds.contains_key(kind)) {
            self.learn_kinds(events, stage);
            return None;
        }
        if stage.hidden.iter().zip(self.hidden_in(events)).any(|(&was, is)| is && !was) {
            return None;
        }
        let mut scope = Scope { derived_tables: Default::default(), ..stage.scope.clone() };
        scope.universe.append(EVENT, events.clone(), 0);
        let (mut outcome, request) = (Outcome { kinds, ..Outcome::default() }, self.request());
        for (place, pass) in stage.passes.iter().enumerate() {
            let (subtotal, signs) = pass.run(&scope, &request)?;
            outcome.subtotals.push(subtotal);
            outcome.signs.extend(signs.into_iter().map(|sign| (place, sign)));
        }
        Some(outcome)
    }

    fn check_condensed(&self, stretch: &Condensed, stage: &Stage) -> Option<Outcome> {
        let mut whole = match stretch.rare.is_empty() {
            true => Outcome::default(),
            false => self.check(&stretch.rare, stage)?,
        };
        for (event, count) in &stretch.common {
            let one = self.check(&vec![event.clone()].into(), stage)?;
            let subtotals = one.subtotals.into_iter().zip(&self.claims);
            let subtotals = subtotals.map(|(subtotal, claim)| subtotal.times(*count, claim));
            self.add_up(&mut whole.subtotals, subtotals.collect::<Option<_>>()?);
            whole.kinds.add(&one.kinds.times(*count));
            whole.signs.extend(one.signs);
        }
        Some(whole)
    }

    /// Says whether the stretch on `line` may be let go.
    fn take_in(&self, outcome: Outcome, line: u32) -> bool {
        let mut progress = self.progress();
        if progress.is_news(outcome.signs, line) {
            return false;
        }
        progress.omitted.add(&outcome.kinds);
        self.add_up(&mut progress.subtotals, outcome.subtotals);
        true
    }

    fn add_up(&self, totals: &mut Vec<Subtotal>, more: Vec<Subtotal>) {
        totals.resize_with(more.len(), Subtotal::default);
        for ((total, subtotal), claim) in totals.iter_mut().zip(more).zip(&self.claims) {
            total.add(subtotal, claim);
        }
    }

    fn latest_stage(&self) -> Option<Arc<Stage>> {
        self.progress().stage.clone()
    }
}

impl Sieve for Sifter<'_> {
    fn start(&self, first: &[Value]) -> bool {
        let mut progress = self.progress();
        // All that was kept is of earlier files.
        progress.kept.values_mut().for_each(|lines| lines.fill(0));
        if progress.stage.is_none() {
            progress.examples = first.to_vec();
            progress.stage = self.stage(first).map(Arc::new);
        }
        progress.stage.is_some()
    }

    fn absorbs(&self, events: &List, line: u32) -> bool {
        let outcome = self.latest_stage().and_then(|stage| self.check(events, &stage));
        outcome.is_some_and(|outcome| self.take_in(outcome, line))
    }

    fn distinctions(&self) -> Option<Arc<Distinctions>> {
        self.latest_stage()?.distinctions.clone()
    }

    fn absorbs_condensed(&self, stretch: &Condensed, line: u32) -> Option<bool> {
        let stage = self.latest_stage()?;
        Arc::ptr_eq(stage.distinctions.as_ref()?, &stretch.by).then_some(())?;
        Some(self.take_in(self.check_condensed(stretch, &stage)?, line))
    }
}

impl Progress {
    /// Whether the stretch on `line` has to be kept for one of its signs. If so, it counts as kept.
    fn is_news(&mut self, signs: Vec<(usize, Sign)>, line: u32) -> bool {
        let is_shown = |sign| {
            let lines = self.kept.get(sign);
            lines.and_then(|it| it.get(KEPT_FOR_EACH_SIGN - 1)).is_some_and(|&last| last < line)
        };
        if signs.iter().all(is_shown) {
            return false;
        }
        for sign in signs {
            let lines = self.kept.entry(sign).or_default();
            if let Err(place) = lines.binary_search(&line) {
                lines.insert(place, line);
                lines.truncate(KEPT_FOR_EACH_SIGN);
            }
        }
        true
    }
}

/// `None` for a statement that needs the events.
fn declare(
    interpreter: &mut Interpreter<'_>,
    statement: &Statement,
    request: &Request<'_>,
) -> Option<()> {
    if let StatementKind::Expr(value)
    | StatementKind::Assign { value, .. }
    | StatementKind::Declare { value: Some(value), .. } = &statement.kind
    {
        let plan = lower(&Subject::Expr(value.clone()), interpreter.scope(), request).ok()?;
        (plan.fields_read().is_empty() && !plan.lacks_a_name()).then_some(())?;
    }
    statements::run(interpreter, statement).ok().map(drop)
}

/// A string cannot be compared with a number, so with both, each view has doubts of the other's events.
fn is_of_one_kind(counts: &KindCounts) -> bool {
    counts.kinds.values().map(|(value, _)| value.kind()).all_equal()
}
