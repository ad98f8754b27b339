//! Turns the items of a parsed document into events, on every core if they are many.

use super::builder::Builder;
use super::flaws::Flaws;
use super::workers::{Findings, gather};
use crate::value::Value;

/// How many items a thread takes at a time.
const PIECE: usize = if cfg!(test) { 2 } else { 512 };

/// The events that some items gave.
#[derive(Default)]
struct Converted {
    events: Vec<Value>,
    flaws: Flaws,
}

/// `convert` adds the events of one item. It stops early on an interrupt, which the caller then meets too.
pub fn convert_each(
    items: &[Value],
    events: &mut Vec<Value>,
    builder: &mut Builder,
    convert: impl Fn(&Value, &mut Vec<Value>, &mut Builder) + Sync,
) {
    let job = builder.job;
    let convert_all = |items: &[Value], events: &mut Vec<Value>, builder: &mut Builder| {
        let items = items.iter().take_while(|_| job.watch.check().is_ok());
        items.for_each(|item| convert(item, events, builder));
    };
    if items.len() <= PIECE || crate::cores::helpers() == 0 {
        return convert_all(items, events, builder);
    }
    let work = |builder: &mut Builder, items| {
        let mut events = Vec::new();
        convert_all(items, &mut events, builder);
        Ok(Converted { events, flaws: std::mem::take(&mut builder.flaws) })
    };
    let mut all =
        gather(items.chunks(PIECE).map(Ok), || Builder::new(job), work).unwrap_or_default();
    events.append(&mut all.events);
    builder.flaws.append(&mut all.flaws);
}

impl Findings for Converted {
    fn append(&mut self, mut later: Self) {
        self.events.append(&mut later.events);
        self.flaws.append(&mut later.flaws);
    }
}
