//! Follows `unique`, for which it keeps each key with the place where it was first met.

use std::hint::black_box;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::held::{Held, SavedRows};
use super::part::{Found, Round, Score};
use super::stored::{Restorer, Stored};
use crate::diagnostic::Error;
use crate::explain::{Answer, Witness};
use crate::syntax::{Expr, Name};
use crate::universe::{Certainty, EVENT, Index};
use crate::value::{
    DataFile, FETCHED_TOGETHER, Fingerprint, Origin, Presence, Truth, Unknown, Value, fetched,
};

/// One `unique`, with the keys so far.
pub struct Keys {
    list: Expr,
    name: Name,
    /// The list of each element's key.
    keys_of_list: Expr,
    pub held: Held,
    keys: Vec<Value>,
    /// One for each key.
    places: Vec<Place>,
    files: Vec<Arc<DataFile>>,
    index: Index,
}

/// Where a key was met.
#[derive(Clone, Copy)]
struct Place {
    /// Its place among the files.
    file: u32,
    line: u32,
    /// Whether its event is in the list for sure.
    is_sure: bool,
}

/// [`Keys`] in a state file.
#[derive(Serialize, Deserialize)]
pub struct SavedKeys {
    rows: SavedRows,
    keys: Stored,
    places: Vec<(u32, u32, bool)>,
    files: Vec<String>,
}

impl Keys {
    pub fn new(list: Expr, name: Name, keys_of_list: Expr) -> Self {
        let (held, keys, places, files, index) = Default::default();
        Self { list, name, keys_of_list, held, keys, places, files, index }
    }

    pub fn round(
        &mut self,
        round: &Round,
        score: &mut Score,
        found: &mut Found,
    ) -> Result<(), Error> {
        if self.held.admit() == self.held.len() {
            return Ok(());
        }
        let scope = self.held.scope(round.scope, EVENT);
        let list = round.value_of(&self.list, &scope, found)?;
        let keys = round.value_of(&self.keys_of_list, &scope, found)?;
        let (first, mut is_spoilt) = (found.answers.len(), !score.reasons.is_empty());
        match list.elements().and_then(|events| Ok((events, keys.elements()?))) {
            Ok((events, keys)) => {
                let prints = Vec::from_iter(fetched(keys.values).map(Value::fingerprint));
                for (row, (event, key)) in events.values.iter().zip(keys.values.iter()).enumerate()
                {
                    if row % FETCHED_TOGETHER == 0 {
                        self.fetch(&prints[row..]);
                    }
                    let doubt = (events.presence(row) != Presence::Sure)
                        .then(|| events.why.clone())
                        .flatten();
                    score.tested += usize::from(doubt.is_none());
                    if let Some(answer) =
                        self.add(event, (key, prints[row]), doubt, is_spoilt, round)
                    {
                        is_spoilt |= answer.truth.is_err();
                        found.answers.push(answer);
                    } else {
                        score.counts[0] += 1;
                    }
                }
            }
            Err(why) => found.answers.push(Answer::given(why.into(), round.settings())),
        }
        for answer in &mut found.answers[first..] {
            self.held.complete(answer);
            score.count(answer);
        }
        score.triggers = vec![score.tested > 0];
        self.held = Held::default();
        Ok(())
    }

    /// Brings the places of the first few in the index into the processor's cache, all at once.
    fn fetch(&self, prints: &[Fingerprint]) {
        let mut hashes = [0; FETCHED_TOGETHER];
        hashes.iter_mut().zip(prints).for_each(|(hash, print)| *hash = print.hash);
        self.index.guess(&hashes, black_box(&mut [0; FETCHED_TOGETHER]));
    }

    /// `doubt` is why the event may not be in the list. Once the claim `is_spoilt`, that a key cannot be
    /// compared with an earlier one is no news.
    fn add(
        &mut self,
        event: &Value,
        (key, print): (&Value, Fingerprint),
        doubt: Option<Unknown>,
        is_spoilt: bool,
        round: &Round,
    ) -> Option<Answer> {
        let witness = || Witness {
            name: self.name.text.clone(),
            value: event.clone(),
            origin: event.origin(),
        };
        if let Some(gap) = key.first_gap().or_else(|| event.is_many().then(|| event.first_gap())?) {
            return Some(round.unknown_of(witness(), gap.found_at(|| event.origin())));
        }
        let all = 0..self.keys.len();
        if self.index.rows(&[print], Certainty::Either, &all).total() == 0 {
            let place = self.place_of(event, doubt.is_none());
            self.insert(key.clone(), print, place);
            return None;
        }
        let clash = [Certainty::Possible, Certainty::Doubtful].into_iter().find_map(|certainty| {
            let mut rows = self.index.rows(&[print], certainty, &all);
            let rows = std::iter::from_fn(|| rows.take_next(true));
            let rows = rows.take_while(|_| certainty == Certainty::Possible || !is_spoilt);
            rows.map(|row| (row, key.equals(&self.keys[row])))
                .find(|(_, it)| !matches!(it, Ok(false)))
        });
        let answer = clash.clone().map(|(row, is_equal)| {
            let truth = self
                .verdict(row, is_equal, doubt.clone())
                .map_err(|why| why.found_at(|| event.origin()));
            let first = Witness {
                name: "earlier".into(),
                value: self.keys[row].clone(),
                origin: self.origin(row),
            };
            Answer {
                witnesses: vec![witness(), first],
                ..Answer::given(truth.into(), round.settings())
            }
        });
        let is_known =
            matches!(clash, Some((row, Ok(true))) if self.places[row].is_sure || doubt.is_some());
        if !is_known {
            let place = self.place_of(event, doubt.is_none());
            self.insert(key.clone(), print, place);
        }
        answer
    }

    fn verdict(&self, earlier: usize, is_equal: Truth, doubt: Option<Unknown>) -> Truth {
        const DOUBT: &str = "the event with the same key may or may not be in the list";
        is_equal?;
        match doubt {
            Some(why) => Err(why),
            None if self.places[earlier].is_sure => Ok(false),
            None => Err(Unknown::because(crate::value::Code::MissingField, DOUBT)
                .found_at(|| self.origin(earlier))),
        }
    }

    fn insert(&mut self, key: Value, print: Fingerprint, place: Place) {
        self.index.add(self.keys.len() as u32, &[print], false);
        self.keys.push(key);
        self.places.push(place);
    }

    fn place_of(&mut self, event: &Value, is_sure: bool) -> Place {
        let Some((record, file)) =
            event.record().ok().and_then(|it| Some((it, it.shape().file()?)))
        else {
            return Place { file: u32::MAX, line: 0, is_sure };
        };
        let known = self.files.iter().rposition(|known| known == file).unwrap_or_else(|| {
            self.files.push(Arc::clone(file));
            self.files.len() - 1
        });
        Place { file: known as u32, line: record.line(), is_sure }
    }

    fn origin(&self, row: usize) -> Option<Origin> {
        let Place { file, line, .. } = self.places[row];
        Some(Origin::Line { file: Arc::clone(self.files.get(file as usize)?), line })
    }

    pub fn save(&self) -> SavedKeys {
        SavedKeys {
            rows: self.held.save(),
            keys: Stored::of(self.keys.iter().cloned()),
            places: self.places.iter().map(|it| (it.file, it.line, it.is_sure)).collect(),
            files: self.files.iter().map(|file| file.name.clone()).collect(),
        }
    }

    pub fn restore(&mut self, saved: SavedKeys, restorer: &mut Restorer) -> Option<()> {
        self.held = Held::restore(saved.rows, restorer)?;
        self.files = saved.files.into_iter().map(|name| restorer.file(name)).collect();
        for (key, (file, line, is_sure)) in
            restorer.values(saved.keys)?.into_iter().zip(saved.places)
        {
            let print = key.fingerprint();
            self.insert(key, print, Place { file, line, is_sure });
        }
        Some(())
    }
}
