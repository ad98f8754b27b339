//! The step `events`, which has a row for each event and a column for each face of each field.

use indexmap::IndexMap;
use itertools::Itertools;

use super::amount::Amount;
use super::decimal::Digits;
use super::dialect::Dialect;
use super::logic::{FALSE, NULL, Sql, and, either, is_known, or, when};
use super::plain_column::PlainColumn;
use super::query::{Frame, Query};
use super::scalar::Scalar;
use super::source::Source;
use super::spellings::{BLURRED, Spelled, time_of, value_of};
use super::target::Target;
use crate::value::{FieldPath, Scale, Symbol};

/// A path of five steps can be spelled with flat keys in sixteen ways.
const MOST_STEPS: usize = 5;
/// More events than any line could hold.
const COUNTLESS: u32 = u32::MAX;
/// Further from 1970 than any time, in nanoseconds.
pub const FAR: i128 = 8_000_000_000_000_000_000;
/// An event's place is its time times this, plus its number in `--order`.
const TIES: i128 = 10_000_000_000_000_000_000;

/// The fields that have been asked for.
pub struct Events<'t> {
    target: &'t Target,
    source: Source<'t>,
    /// Each step can read the columns of those before it.
    faces: Frame,
    times: Frame,
    places: Frame,
    pub rows: Frame,
    fields: IndexMap<Vec<Symbol>, Scalar>,
    witness: Sql,
    reads_time: bool,
}

/// Where an event stands in the trace, as far as that is known.
#[derive(Clone)]
pub struct Place {
    pub time: Sql,
    /// Never NULL. Where these overlap, two events may be in either order.
    pub earliest: Sql,
    pub latest: Sql,
}

impl Place {
    pub fn map(&self, mut change: impl FnMut(&'static str, &str) -> Sql) -> Self {
        let time = change("nanos", &self.time);
        Self {
            time,
            earliest: change("earliest", &self.earliest),
            latest: change("latest", &self.latest),
        }
    }
}

impl<'t> Events<'t> {
    pub fn new(target: &'t Target, query: &mut Query) -> Option<Self> {
        let source = Source::new(target, query)?;
        query.explain_next("Each field as a column for each kind that it may be of, and `_nil` for whether it is null");
        let faces = query.extend(&source.spelled, ["source", "faces"]);
        let times = query.extend(&faces, ["source", "times"]);
        let places = query.extend(&times, ["source", "places"]);
        let rows = query.select(["all", "events"], query.name_of(&places));
        if target.dialect == Dialect::DuckDb {
            query.share(&rows);
        }
        let witness = query.add(&rows, ["event", "witness"], NULL.to_owned());
        Some(Self {
            target,
            source,
            faces,
            times,
            places,
            rows,
            fields: IndexMap::new(),
            witness,
            reads_time: false,
        })
    }

    pub fn reads_time(&self) -> bool {
        self.reads_time
    }

    /// Its line, or its id, its time and the fields that are read. Events that agree on it cannot be told apart.
    pub fn witness(&self) -> Sql {
        self.witness.clone()
    }

    /// Of a table, DuckDB keeps a witness as its columns, and spells only the few that are looked at.
    pub fn witness_text(&self, witness: &str) -> Sql {
        match (self.source.has_raw_columns(), self.target.keeps_nulls) {
            (false, _) => witness.to_owned(),
            (true, true) => format!("CAST(to_json({witness}) AS STRING)"),
            (true, false) => {
                format!("CAST(json_merge_patch('{{}}', to_json({witness})) AS STRING)")
            }
        }
    }

    pub fn is_broken(&self, query: &mut Query) -> Sql {
        query.pass_on(&self.rows, ["line", "broken"], self.source.is_broken())
    }

    /// Whether it is broken for the engine, though Tertium may read some of it.
    pub fn is_blurred(&self, query: &mut Query) -> Sql {
        let has_end = format!("contains({}, '}}')", self.source.line());
        query.pass_on(&self.rows, ["line", "blurred"], and([self.source.is_broken(), has_end]))
    }

    /// The most events that a row may stand for.
    pub fn most(&self, query: &mut Query) -> Sql {
        let several = either(&self.source.may_be_several(), &COUNTLESS.to_string(), "1");
        query.pass_on(&self.rows, ["line", "most"], either(&self.source.is_broken(), &several, "1"))
    }

    /// `None` if the engine cannot name it.
    pub fn field(&mut self, path: &[Symbol], query: &mut Query) -> Option<Scalar> {
        let hint = path.iter().join("_");
        let value = self.faces_of(path, query)?;
        Some(value.map(|face, sql| query.pass_on(&self.rows, [&hint, face], sql.to_owned())))
    }

    /// As columns that [`Self::rows`] is made from.
    pub fn faces_of(&mut self, path: &[Symbol], query: &mut Query) -> Option<Scalar> {
        if let Some(known) = self.fields.get(path) {
            return Some(known.clone());
        }
        let (hint, spelled) = (path.iter().join("_"), self.source.spelled.clone());
        let spellings = spellings(path)?.into_iter().map(|keys| self.source.field(&keys, query));
        let spellings: Vec<Spelled> = spellings.collect::<Option<_>>()?;
        let first = Spelled::first_of(&spellings);
        let json = query.add(&spelled, [&hint, "json"], first.json);
        let value = value_of(
            &Spelled { json: json.clone(), ..first },
            self.target.marked_times(),
            self.target.dialect,
        );
        let value = match path {
            [name] if let Some(raw) = self.source.raw_column(name, query) => {
                PlainColumn(&raw).value(&value, self.target)
            }
            _ => value,
        };
        let value = value.map(|face, sql| match face {
            "json" => json.clone(),
            _ => query.add(&self.faces, [&hint, face], sql.to_owned()),
        });
        self.fields.insert(path.to_vec(), value.clone());
        Some(value)
    }

    /// What is needed to vet the values inside the field `name`: its column's type, or else the line's long numbers.
    pub fn setting(&self, name: &str, query: &mut Query) -> Option<Sql> {
        let setting = if self.source.is_table() {
            self.source.column_type(name, query)?
        } else {
            self.source.long_numbers()
        };
        Some(query.pass_on(&self.rows, ["line", "longs"], setting))
    }

    /// Whether the engine may have misread the field that it has as `json`.
    pub fn is_misread(json: &str) -> Sql {
        super::logic::surely(&format!("({json} = {BLURRED})"))
    }

    /// Also gives whether the field for the time is there.
    pub fn place(&mut self, query: &mut Query) -> Option<(Place, Sql)> {
        self.reads_time = true;
        let Target { time_fields, time_spelling, order_field, dialect, .. } = self.target;
        let written = time_fields.iter().map(|field| self.faces_of(field.steps(), query));
        let written: Vec<Scalar> = written.collect::<Option<_>>()?;
        let is_there = |value: &Scalar| value.json.as_deref().map_or(FALSE.to_owned(), is_known);
        let read = |value: &Scalar| time_of(value, *time_spelling, *dialect);
        let time = match &written[..] {
            [only] => read(only),
            several => super::logic::case(several.iter().map(|it| (is_there(it), read(it)))),
        };
        let time = if time == NULL { "CAST(NULL AS BIGINT)".to_owned() } else { time };
        let time = query.add(&self.times, ["event", "instant"], time);
        let time =
            query.add(&self.places, ["event", "nanos"], when(&format!("({time} >= 0)"), &time));
        let order = match order_field {
            Some(field) => self
                .faces_of(field.steps(), query)?
                .amount(Scale::Number)
                .and_then(Amount::plain)
                .cloned(),
            None => None,
        };
        let end = |far: i128, tie: i128| {
            let Some(order) = &order else { return format!("coalesce({time}, {far})") };
            let whole = order.cast(Digits::OF_NANOS).sql;
            let order =
                format!("coalesce({}, {tie})", when(&format!("({} >= 0)", order.sql), &whole));
            let [wide, ties] =
                [dialect.choose("HUGEINT", "DECIMAL(38, 0)").to_owned(), TIES.to_string()];
            // With no field for the time, that one alone gives the order.
            let time = if time_fields.is_empty() {
                "0".to_owned()
            } else {
                format!("coalesce({time}, {far})")
            };
            format!("(CAST({time} AS {wide}) * {ties} + CAST({order} AS {wide}))")
        };
        let place =
            Place { time: time.clone(), earliest: end(-FAR, 0), latest: end(FAR, TIES - 1) };
        let is_written =
            query.pass_on(&self.rows, ["event", "dated"], or(written.iter().map(is_there)));
        Some((
            place.map(|word, sql| query.pass_on(&self.rows, ["event", word], sql.to_owned())),
            is_written,
        ))
    }

    /// To be called once every field is known.
    pub fn finish(mut self, query: &mut Query) {
        let times = self.target.time_fields.iter().take(1).map(|it| it.steps().to_vec());
        let shown = times.chain([vec![Symbol::from("id")]]).chain(self.fields.keys().cloned());
        let witness = match (shown.unique().collect(), self.source.has_raw_columns()) {
            (shown, true) => self.columns_together(shown, query),
            (shown, false) => self.fields_as_text(shown, query),
        };
        query.redefine(&self.rows, &self.witness, witness);
        self.source.finish(query);
    }

    /// A struct of the columns that these fields may be in.
    fn columns_together(&self, fields: Vec<Vec<Symbol>>, query: &mut Query) -> Sql {
        let keys = fields.iter().filter_map(|path| spellings(path)).flatten();
        let names = keys.filter_map(|keys| keys.into_iter().next());
        let parts = names.unique_by(|name| name.to_ascii_lowercase()).filter_map(|name| {
            let (key, column) =
                (self.target.dialect.identifier(&name)?, self.source.raw_column(&name, query)?);
            Some(format!("{key} := {column}"))
        });
        format!("struct_pack({})", parts.format(", "))
    }

    fn fields_as_text(&mut self, fields: Vec<Vec<Symbol>>, query: &mut Query) -> Sql {
        let dialect = self.target.dialect;
        let parts = fields.into_iter().filter_map(|path| {
            let json = match self.fields.get(&path) {
                Some(read) => read.json.clone()?,
                None => self.source.unvetted(&path, query)?,
            };
            let json = if self.source.is_table() {
                format!("trim(LEADING '@' FROM {json})")
            } else {
                json
            };
            let key = serde_json::Value::from(FieldPath::of(path).to_string());
            let label = when(&is_known(&json), &dialect.string(&format!(", {key}: ")));
            Some(format!("{label}, {json}"))
        });
        // In one call, since each `||` would copy the text so far.
        let members = format!("substr(concat_ws('', {}), 3)", parts.format(", "));
        let record = format!("concat('{{', {members}, '}}')");
        either(&or([self.source.is_short(), self.source.is_broken()]), &self.source.line(), &record)
    }
}

/// The ways to write a path as keys, some of which may have dots in them. The nested one comes first.
pub fn spellings(path: &[Symbol]) -> Option<Vec<Vec<Symbol>>> {
    match path.len() {
        0 => Some(vec![Vec::new()]),
        1..=MOST_STEPS => (1..=path.len())
            .map(|count| {
                let key = Symbol::from(path[..count].iter().join(".").as_str());
                let rests = spellings(&path[count..])?.into_iter();
                Some(rests.map(|rest| [vec![key.clone()], rest].concat()).collect_vec())
            })
            .collect::<Option<Vec<_>>>()
            .map(|ways| ways.concat()),
        _ => None,
    }
}
