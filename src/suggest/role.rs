//! What a field is for, by its name and the looks of its values.
//!
//! A range of ids and a list of users both hold on one day only, so such fields must be told from
//! measures and labels.

use heck::ToSnakeCase;

use crate::value::FieldPath;

const OF_IDS: &str = "id ids uid uuid guid key ref no token session user username customer client account owner \
    author actor assignee agent member employee patient driver operator host hostname node instance pod server \
    worker device machine sensor ip addr address email name pid tid thread port txn tx sku hash digest fd case parent \
    src dst source target from to sender recipient payer payee";
const OF_COUNTERS: &str =
    "seq seqno sequence offset version rev revision index idx lsn serial nonce epoch counter";
const OF_LABELS: &str = "status state code level severity priority type kind class grade tier method stage phase \
    mode result outcome protocol";
const OF_AMOUNTS: &str = "amount price qty quantity total weight cost nights seats";
const OF_MEASURES: &str = "ms us ns s sec secs seconds minutes hours days millis latency duration elapsed took size \
    bytes length len count value balance fee tax score percent pct rate age temp temperature kg km cents limit \
    attempt attempts retries items units depth";
const OF_TIMES: &str = "time timestamp ts at date when deadline expires year month day hour minute";
const OF_PROSE: &str =
    "message msg text description comment note referer referrer url uri path query";

/// What a field is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It names one thing of many, which other events may name too.
    Id,
    Counter,
    /// It has one of a few fixed values.
    Label,
    Measure,
    Time,
    Other,
}

/// The last word of a field's name, which mostly says what it is.
pub struct Noun(String);

impl Noun {
    pub fn of(path: &FieldPath) -> Self {
        let name = path.to_string().to_snake_case();
        Self(name.rsplit('_').next().unwrap_or_default().to_owned())
    }

    pub fn is(&self, word: &str) -> bool {
        self.0 == word
    }

    fn is_among(&self, words: &str) -> bool {
        words.split(' ').any(|word| word == self.0)
    }

    pub fn role(&self) -> Option<Role> {
        let lists = [
            (OF_IDS, Role::Id),
            (OF_COUNTERS, Role::Counter),
            (OF_LABELS, Role::Label),
            (OF_AMOUNTS, Role::Measure),
            (OF_MEASURES, Role::Measure),
            (OF_TIMES, Role::Time),
            (OF_PROSE, Role::Other),
        ];
        lists.into_iter().find(|(words, _)| self.is_among(words)).map(|(_, role)| role)
    }

    pub fn is_never_negative(&self) -> bool {
        self.role() == Some(Role::Measure) && !self.is_among("value balance score temp temperature")
    }

    /// Whether none of it would be a mistake.
    pub fn is_amount(&self) -> bool {
        self.is_among(OF_AMOUNTS)
    }
}
