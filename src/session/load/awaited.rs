//! The types of a trace that is still coming: those that its events so far declare, and those that the
//! spec names and may yet get events.

use foldhash::HashSet;

use super::kinds::KindCounts;
use super::projection::declare_awaited_kinds;
use super::views::{declare_views, view_of_kind, view_of_no_kind};
use crate::diagnostic::{Error, Span, Warning};
use crate::eval::Scope;
use crate::session::interpreter::Interpreter;
use crate::session::load_options::LoadOptions;
use crate::session::outcome::LoadReport;
use crate::session::words::Word;
use crate::syntax::Name;
use crate::trace::{Arrivals, RawLines, Stream};
use crate::universe::{Definition, EVENT};
use crate::value::{FieldPath, Symbol, Value};

/// A few events and calls that declare all that the whole trace so far would.
#[derive(Default)]
pub(in crate::session) struct Examples {
    /// One of each kind.
    pub events: Vec<Value>,
    /// One for each name that snapshots have.
    pub calls: Vec<Value>,
    pub types: Vec<&'static str>,
}

/// The declarations that some examples give.
pub(in crate::session) struct Declared {
    /// With no events. A type that has none so far is there, and empty.
    pub awaiting: Scope,
    /// As it would be if the trace ended now.
    pub so_far: Scope,
    pub warnings: Vec<Warning>,
}

impl Examples {
    /// Says whether the arrivals show anything new.
    pub fn learn(&mut self, arrivals: &Arrivals, options: &LoadOptions, so_far: &Scope) -> bool {
        let (Stream { events, calls, typed, .. }, size) = (&arrivals.stream, self.size());
        if let Some(path) = options.by.as_ref().map(|by| FieldPath::from(&*by.text)) {
            let known = KindCounts::of(&self.events, &path).kinds;
            let kinds = KindCounts::of(events, &path).kinds.into_keys();
            let mut new: HashSet<u64> = kinds.filter(|kind| !known.contains_key(kind)).collect();
            let is_any = !new.is_empty();
            let is_new =
                |it: &&Value| path.find(it).is_some_and(|it| new.remove(&it.fingerprint().hash));
            let firsts = events.iter().take_while(|_| is_any).filter(is_new);
            self.events
                .extend(firsts.map(|event| RawLines::restore(arrivals.raw.as_slice(), event)));
        }
        let (moments, mut new_names) = (["before", "after"].map(Symbol::from), HashSet::default());
        for call in calls.iter() {
            let snapshots = moments.iter().filter_map(|moment| call.field(moment)?.record().ok());
            let names =
                snapshots.flat_map(|it| it.keys()).filter(|it| !so_far.universe.is_state(it));
            if names
                .filter(|name| &***name != crate::value::Record::REST && new_names.insert(*name))
                .count()
                > 0
            {
                self.calls.push(call.clone());
            }
        }
        let types: Vec<_> =
            typed.iter().map(|(name, _)| *name).filter(|it| !self.types.contains(it)).collect();
        self.types.extend(types);
        self.size() > size
    }

    fn size(&self) -> usize {
        self.events.len() + self.calls.len() + self.types.len()
    }

    /// `span` is what names the files.
    pub fn declare(
        &self,
        mut interpreter: Interpreter<'_>,
        options: &LoadOptions,
        span: &Span,
    ) -> Result<Declared, Error> {
        let declare_stream = |interpreter: &mut Interpreter<'_>, name: &str| match interpreter
            .scope()
            .universe
            .definition(name)
        {
            None => interpreter.declare_type(&Name::new(name, span), Definition::Stream),
            Some(_) => Ok(()),
        };
        let universe = &mut interpreter.state.scope.universe;
        universe.replace_table(EVENT, Default::default());
        universe.take_in_snapshots(&self.calls, &[], span, 0)?;
        self.types.iter().try_for_each(|name| declare_stream(&mut interpreter, name))?;
        if let Some(by) = &options.by {
            let (omitted, report) = (KindCounts::default(), &mut LoadReport::default());
            declare_views(&mut interpreter, &self.events, &omitted, by, None, report)?;
        }
        let so_far = interpreter.scope().clone();
        match &options.by {
            Some(by) => {
                let example =
                    self.events.first().and_then(|it| FieldPath::from(&*by.text).find(it).cloned());
                let step = view_of_no_kind(by, &example.unwrap_or("".into()));
                step.and_then(|step| {
                    declare_awaited_kinds(&mut interpreter, &[], |_| vec![step.clone()])
                });
            }
            None => ["Span", "Log"]
                .iter()
                .try_for_each(|name| declare_stream(&mut interpreter, name))?,
        }
        Ok(Declared { awaiting: interpreter.state.scope, so_far, warnings: interpreter.warnings })
    }
}

/// For a trace that will not be seen here. `kind` gives what stands for the values of a type.
pub(in crate::session) fn declare_kinds_by_name(
    interpreter: &mut Interpreter<'_>,
    by: &Word,
    kind: fn(&str) -> Value,
) {
    declare_awaited_kinds(interpreter, &[], |name| vec![view_of_kind(by, kind(name))]);
}
