//! Loaded events, calls and snapshots join the universe.

use super::LoadReport;
use crate::diagnostic::{Error, Span, Warning};
use crate::session::Session;
use crate::syntax::Name;
use crate::trace::{Stream, span_of};
use crate::universe::{CALL, Definition, EVENT};
use crate::value::{Origin, Symbol, Text, Value};

impl Session {
    pub(super) fn take_in_events(
        &mut self,
        stream: Stream,
        span: &Span,
        report: &mut LoadReport,
    ) -> Result<(), Error> {
        let Stream { events, typed, calls, states, untimed, tied, .. } = stream;
        self.warn_if_earlier(&events);
        let (universe, cell) = (&mut self.state.scope.universe, self.effects.number);
        universe.note_unplaced(untimed, tied);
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
        let trace = self.scope().universe.table(EVENT).values();
        let (Some([_, last]), Some([first, _])) = (span_of(&trace), span_of(events)) else {
            return;
        };
        let message = match first.era().meet(last.era()) {
            Err(_) => "only some of the trace's times have a full date, so they cannot all be compared; load the others with `--year`".to_owned(),
            Ok(()) if first < last => format!(
                "time runs back from {last} to {first} where this file starts; \
                 `--sort` merges the files of one `:load` by time"
            ),
            Ok(()) => return,
        };
        let place = events.first().and_then(Value::origin).as_ref().and_then(Origin::location);
        self.warn(place.into_iter().fold(Warning::new(message), Warning::at));
    }

    /// The operations that are declared, or that a file has called.
    pub(super) fn known_operations(&self) -> foldhash::HashSet<Text> {
        let (calls, key) = (self.scope().universe.table(CALL).values(), Symbol::from("op"));
        let called = calls.iter().filter_map(|call| Some(call.field(&key)?.text().ok()?.into()));
        self.scope().operations.iter().map(|known| known.name.text.clone()).chain(called).collect()
    }
}
