//! Finds the templates that a log's messages were printed from.
//!
//! 1. `tokens` cuts a message into words, punctuation and values. What has a digit, or is a path, a host
//!    or the like, is a value by its looks.
//! 2. `signature` runs neighbouring values together, so that a list or a unit makes no difference.
//!    Messages with one signature are one group.
//! 3. `merge` joins the groups that differ only where a word is a value too, such as a user's name.
//! 4. `outline` writes a template that every message of a group matches, and `names` names its parts.

mod merge;
mod names;
mod outline;
mod signature;
mod tokens;
mod vocabulary;

use std::cmp::Reverse;

use foldhash::HashSet;

use self::signature::Signatures;
use crate::diagnostic::{Error, Watch};
use crate::value::{FieldPath, Value};

/// The fields that usually hold a message, best first.
const MESSAGE_FIELDS: [&str; 6] = ["message", "msg", "body", "content", "log", "text"];

/// The messages of some events, in groups.
pub struct Groups<'e> {
    events: &'e [Value],
    field: &'e FieldPath,
    /// The rows of each group, the largest first.
    pub rows: Vec<Vec<u32>>,
}

/// The template of one group.
pub struct Pattern {
    pub type_name: String,
    pub template: String,
    pub example: String,
}

/// The field that the events have their messages in, if it has a usual name.
pub fn message_field(events: &[Value]) -> Option<FieldPath> {
    let sample =
        || events.iter().step_by(events.len() / 1_000 + 1).filter_map(|it| it.record().ok());
    let of_name = |name: &str| {
        let texts = sample().flat_map(|it| it.fields()).filter(|(_, value)| value.text().is_ok());
        let mut keys = texts.map(|(key, _)| key).filter(|key| key.eq_ignore_ascii_case(name));
        Some((FieldPath::of(vec![keys.next()?.clone()]), keys.count()))
    };
    let found = MESSAGE_FIELDS.into_iter().filter_map(of_name);
    found.min_by_key(|(_, count)| Reverse(count.checked_ilog2())).map(|(field, _)| field)
}

impl<'e> Groups<'e> {
    /// An event with no text in `field` is in no group.
    pub fn of(events: &'e [Value], field: &'e FieldPath, watch: &Watch) -> Result<Self, Error> {
        let Signatures { lexicon, distinct, of_rows } = Signatures::of(events, field, watch)?;
        let group_of = merge::groups(distinct, &lexicon, watch)?;
        let mut rows = vec![Vec::new(); group_of.len()];
        for (signature, row) in of_rows.into_iter().zip(0..) {
            if let Some(signature) = signature {
                rows[group_of[signature as usize]].push(row);
            }
        }
        rows.retain(|rows: &Vec<u32>| !rows.is_empty());
        rows.sort_by_key(|rows| (Reverse(rows.len()), rows[0]));
        Ok(Self { events, field, rows })
    }

    /// Those of the first `count` groups. No type gets a name that `is_taken`.
    pub fn patterns(
        &self,
        count: usize,
        is_taken: impl Fn(&str) -> bool,
        watch: &Watch,
    ) -> Result<Vec<Pattern>, Error> {
        let mut type_names = names::TypeNames::default();
        watch.begin(self.rows.iter().take(count).map(Vec::len).sum::<usize>() as u64);
        let pattern = |rows: &Vec<u32>| {
            watch.check()?;
            let events = rows.iter().map(|&row| &self.events[row as usize]);
            let messages: Vec<&str> =
                events.filter_map(|it| self.field.find(it)?.text().ok()).collect();
            // A hole of the same name would take the place of the event's own field.
            let first = self.events[rows[0] as usize].record().into_iter().flat_map(|it| it.keys());
            let fields: HashSet<&str> = first.map(|key| &**key).collect();
            let outline = outline::Outline::of(&messages);
            watch.advance(rows.len() as u64);
            Ok(Pattern {
                type_name: type_names.choose(outline.words(), &is_taken),
                template: outline.template(&messages, &fields),
                example: messages[0].to_owned(),
            })
        };
        self.rows.iter().take(count).map(pattern).collect()
    }
}

impl Pattern {
    /// The cell that makes a type of its events. `field` is how a view reads their message.
    pub fn declaration(&self, field: &str) -> String {
        let template = Value::from(self.template.as_str());
        format!("obj {} = Event with extract({field}, {template})", self.type_name)
    }
}
