//! Loaded events, calls and snapshots join the universe.

use super::LoadReport;
use crate::diagnostic::{Error, Span, Warning};
use crate::session::Session;
use crate::syntax::Name;
use crate::trace::Stream;
use crate::universe::{CALL, Definition, EVENT};
use crate::value::{Origin, Symbol, Text, Value, event_time};

/// How far into a file, or back from its end, an event with a time is looked for.
const TIMED_WITHIN: usize = 100;

impl Session {
    pub(super) fn take_in_events(
        &mut self,
        stream: Stream,
        span: &Span,
        report: &mut LoadReport,
    ) -> Result<(), Error> {
        let Stream { events, typed, calls, states } = stream;
        self.warn_if_earlier(&events);
        let (universe, cell) = (&mut self.state.scope.universe, self.effects.number);
        universe.append(EVENT, events, cell);
        universe.take_in_snapshots(&calls, &states, span, cell)?;
        for (name, values) in
            typed.into_iter().chain([(CALL, calls)]).filter(|(_, values)| !values.is_empty())
        {
            match universe.definition(name) {
                None => _ = universe.declare(&Name::new(name, span), Definition::Stream)?,
                Some(Definition::View(_) | Definition::Enum(_)) => continue,
                Some(_) => {}
            }
            // Any unreadable line might have been a call, which is no news in a log that has none.
            if values.iter().any(|value| value.record().is_ok()) {
                report.add_to_type(name.into(), values.len());
            }
            universe.append(name, values, cell);
        }
        Ok(())
    }

    fn warn_if_earlier(&mut self, events: &[Value]) {
        let timed = |event: &Value| Some((event_time(event).ok()?, event.origin()));
        let trace = self.scope().universe.table(EVENT).values();
        if let Some((last, _)) = trace.iter().rev().take(TIMED_WITHIN).find_map(timed)
            && let Some((first, origin)) = events.iter().take(TIMED_WITHIN).find_map(timed)
            && first < last
        {
            let warning = Warning::new(format!(
                "time runs back from {last} to {first} where this file starts; \
                 `--sort` merges the files of one `:load` by time"
            ));
            self.warn(origin.iter().filter_map(Origin::location).fold(warning, Warning::at));
        }
    }

    /// The operations that are declared, or that a file has called.
    pub(super) fn known_operations(&self) -> foldhash::HashSet<Text> {
        let (calls, key) = (self.scope().universe.table(CALL).values(), Symbol::from("op"));
        let called = calls.iter().filter_map(|call| Some(call.field(&key)?.text().ok()?.into()));
        self.scope().operations.iter().map(|known| known.name.text.clone()).chain(called).collect()
    }
}
