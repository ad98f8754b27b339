//! Turns the items of a parsed document into events, on every core if they are many.
//!
//! Items are let go as they are converted, so that the events can have their memory.

use super::builder::Builder;
use super::flaws::Flaws;
use super::workers::{Findings, gather_onto};
use crate::value::{List, Value, fetched};

/// How many items a thread takes at a time.
const PIECE: usize = if cfg!(test) { 2 } else { 512 };

/// The events that some items gave.
#[derive(Default)]
struct Converted {
    events: Vec<Value>,
    flaws: Flaws,
}

/// Adds an event for each item. Each list comes with what its items have in common, of which `copy`
/// makes one for each piece. It stops early on an interrupt, which the caller then meets too.
pub fn convert_all<Common: Send>(
    lists: Vec<(Common, List)>,
    copy: impl Fn(&Common) -> Common + Sync,
    convert: impl Fn(&Value, &Common, &mut Builder) -> Value + Sync,
    events: &mut Vec<Value>,
    builder: &mut Builder,
) {
    let (job, count) = (builder.job, lists.iter().map(|(_, items)| items.len()).sum::<usize>());
    let add = |common: &Common, items: &[Value], events: &mut Vec<Value>, builder: &mut Builder| {
        let items = fetched(items).take_while(|_| job.watch.check().is_ok());
        events.extend(items.map(|item| convert(item, common, builder)));
    };
    if count <= PIECE || crate::cores::helpers() == 0 {
        return lists.iter().for_each(|(common, items)| add(common, items, events, builder));
    }
    let pieces = lists.into_iter().flat_map(|(common, items)| {
        let (mut items, copy) = (items.into_vec().into_iter(), &copy);
        let starts = (0..items.len()).step_by(PIECE);
        starts.map(move |_| Ok((copy(&common), Vec::from_iter(items.by_ref().take(PIECE)))))
    });
    let work = |builder: &mut Builder, (common, items): (Common, Vec<Value>)| {
        let mut events = Vec::with_capacity(items.len());
        add(&common, &items, &mut events, builder);
        Ok(Converted { events, flaws: std::mem::take(&mut builder.flaws) })
    };
    events.reserve(count);
    let earlier = Converted { events: std::mem::take(events), flaws: Flaws::default() };
    let mut all = gather_onto(earlier, pieces, || Builder::new(job), work).unwrap_or_default();
    *events = all.events;
    builder.flaws.append(&mut all.flaws);
}

impl Findings for Converted {
    fn append(&mut self, mut later: Self) {
        self.events.append(&mut later.events);
        self.flaws.append(&mut later.flaws);
    }
}
