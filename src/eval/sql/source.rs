//! The first steps of a query, which bring each field of the source to the text of its JSON.
//!
//! Engines are lenient where Tertium is not: they take the first of two equal keys, pass over a trailing
//! comma and round a long number. Such lines and values are found here.

use itertools::Itertools;

use super::cells;
use super::dialect::Dialect;
use super::logic::{FALSE, NULL, Sql, TRUE, and, case, either, not, or};
use super::query::{Frame, Query};
use super::spellings::{BLURRED, NO_NUMBERS, Spelled, UNKNOWN};
use super::target::{Origin, Target};
use crate::value::Symbol;

/// A number that a float may not hold.
const LONG_NUMBER: &str = r"-?[0-9.]{17}[-+.0-9eE]*|-?[0-9.]+[eE]-[0-9]{3,}";

/// A character that a blank line does not have.
const NOT_BLANK: &str = r"[^\s\p{Z}\x00\x0B\x{85}\x{FEFF}]";

const LONGEST_WITNESS: usize = 250;

/// The steps that read the source.
pub struct Source<'t> {
    target: &'t Target,
    /// Has a line, or columns.
    read: Frame,
    parsed: Frame,
    /// Has what DuckDB found at each path. It would look again wherever that is named inside a `CASE`.
    picked: Frame,
    /// Has the JSON of each field.
    pub spelled: Frame,
    /// Of JSON Lines: the column with its text, and the one with what the engine makes of that.
    line: Option<[Sql; 2]>,
    /// The paths that DuckDB takes from a line, all in one go.
    paths: Vec<Sql>,
    /// How many of the first are read by claims. The others are only shown, in place of a long line.
    read_paths: usize,
}

impl<'t> Source<'t> {
    /// `None` if a name cannot be quoted.
    pub fn new(target: &'t Target, query: &mut Query) -> Option<Self> {
        let (dialect, is_lines) = (target.dialect, matches!(target.origin, Origin::JsonLines(_)));
        query.explain_next("Each field as the text of its JSON: NULL if missing, '!' if unknown, '?' if perhaps misread");
        let mut read = query.select(["source", "rows"], relation(&target.origin, dialect)?);
        let text = is_lines.then(|| query.add(&read, ["line", "text"], "value".to_owned()));
        if let Some(text) = &text {
            let is_object = dialect.starts_with(text, "'{'");
            query.filter(&mut read, "lines", &or([is_object, dialect.matches(text, NOT_BLANK)]));
        }
        let parsed = query.extend(&read, ["source", "parsed"]);
        let picked = query.extend(&parsed, ["source", "picked"]);
        let spelled = query.extend(&picked, ["source", "spelled"]);
        let line = text.map(|text| {
            // In brackets, Spark notices what follows the first value of a line.
            let whole = format!("try_parse_json('[' || {text} || ']')");
            [text, query.add(&parsed, ["line", "parsed"], whole)]
        });
        Some(Self { target, read, parsed, picked, spelled, line, paths: Vec::new(), read_paths: 0 })
    }

    pub fn is_table(&self) -> bool {
        self.line.is_none()
    }

    /// The text of the line, if it is one.
    pub fn line(&self) -> Sql {
        self.line.as_ref().map_or(NULL.to_owned(), |[text, _]| text.clone())
    }

    /// Whether the line is its own witness. That costs nothing, unless it is long or has to be shuffled.
    pub fn is_short(&self) -> Sql {
        match (&self.line, self.target.dialect) {
            (Some([text, _]), Dialect::DuckDb) => format!("(strlen({text}) <= {LONGEST_WITNESS})"),
            _ => FALSE.to_owned(),
        }
    }

    pub fn is_broken(&self) -> Sql {
        match (&self.line, self.target.dialect) {
            (None, _) => FALSE.to_owned(),
            (Some([_, parsed]), Dialect::DuckDb) => format!("({parsed} IS NULL)"),
            (Some([_, parsed]), Dialect::Spark) => {
                format!("({parsed} IS NULL OR try_variant_get({parsed}, '$[1]') IS NOT NULL)")
            }
        }
    }

    /// Whether a broken line may be several events that ran together.
    pub fn may_be_several(&self) -> Sql {
        let line = self.line();
        let starts_again =
            format!("contains(substr({line}, 2), split_part({line}, ':', 1) || ':')");
        let has_inner =
            self.target.dialect.matches(&line, r"^\s*[^{\s].*[{]|\S.*[{].*[}]\s*\z|\x00");
        or([has_inner, starts_again])
    }

    /// The field with these keys, each of which is one step. `None` if the engine cannot name it.
    pub fn field(&mut self, keys: &[Symbol], query: &mut Query) -> Option<Spelled> {
        let Spelled { json, is_exact } = match (self.line.clone(), self.target.dialect) {
            (None, _) => self.of_column(keys, query)?,
            (Some([text, parsed]), Dialect::DuckDb) => {
                self.by_duckdb(keys, [&text, &parsed], query)?
            }
            (Some([text, parsed]), Dialect::Spark) => {
                let found = format!(
                    "try_variant_get({parsed}, {})",
                    Dialect::Spark.json_path("[0]", keys)?
                );
                let is_float = format!("(schema_of_variant({found}) = 'DOUBLE')");
                let json = format!("to_json({found})");
                let is_endless = and([&format!("endswith({json}, 'Infinity\"')"), &is_float]);
                let json =
                    case([(&*self.is_broken(), NULL), (&is_endless, BLURRED), (TRUE, &json)]);
                let is_exact = not(&and([is_float, Dialect::Spark.matches(&text, LONG_NUMBER)]));
                Spelled { json, is_exact }
            }
        };
        Some(Spelled { json: self.target.redacted(&json), is_exact })
    }

    /// For a witness, which need not be vetted.
    pub fn unvetted(&mut self, keys: &[Symbol], query: &mut Query) -> Option<Sql> {
        match (self.line.clone(), self.target.dialect) {
            (Some([_, parsed]), Dialect::DuckDb) => self.extracted(keys, &parsed),
            _ => Some(self.field(keys, query)?.json),
        }
    }

    fn extracted(&mut self, keys: &[Symbol], parsed: &str) -> Option<Sql> {
        let path = Dialect::DuckDb.json_path("", keys)?;
        if !self.paths.contains(&path) {
            self.paths.push(path.clone());
        }
        Some(format!("{parsed}[{}]", self.paths.iter().position(|known| *known == path)? + 1))
    }

    fn by_duckdb(
        &mut self,
        keys: &[Symbol],
        [line, parsed]: [&str; 2],
        query: &mut Query,
    ) -> Option<Spelled> {
        let (dialect, json) = (Dialect::DuckDb, self.extracted(keys, parsed)?);
        self.read_paths = self.paths.len();
        let json = query.add(&self.picked, [&keys.iter().join("_"), "found"], json);
        let is_escaped =
            query.add(&self.picked, ["line", "escaped"], format!("contains({line}, '\\u00')"));
        let is_repeated = keys.iter().enumerate().map(|(depth, key)| {
            let siblings = format!("json_keys({line}, {})", dialect.json_path("", &keys[..depth])?);
            let is_twice = format!(
                "(len(list_filter({siblings}, lambda k: k = {})) > 1)",
                dialect.string(key)
            );
            let is_plain = key.chars().all(|c| c.is_ascii_alphanumeric() || "_.-@ ".contains(c));
            let hint = or([&may_repeat(key, depth == 0, line), &is_escaped]);
            Some(and([if is_plain { &hint } else { TRUE }, &is_twice]))
        });
        let is_repeated = or(is_repeated.collect::<Option<Vec<_>>>()?);
        let ending: String =
            keys.last()?.rsplit(|c: char| !c.is_ascii_alphanumeric()).take(1).collect();
        let long = dialect.string(&format!(r#"{ending}"\s*:\s*({LONG_NUMBER})"#));
        let is_as_written = format!("(regexp_extract({line}, {long}, 1) IN ('', {json}))");
        let may_be_rounded = format!("(contains({json}, '.') OR contains({json}, 'e'))");
        let is_exact = not(&and([may_be_rounded, not(&is_as_written)]));
        let json = case([
            (and([format!("({json} IS NOT NULL)"), is_repeated]), BLURRED),
            (format!("({json} IN ({NO_NUMBERS}))"), UNKNOWN),
            (TRUE.to_owned(), &json),
        ]);
        Some(Spelled { json, is_exact })
    }

    fn of_column(&mut self, keys: &[Symbol], query: &mut Query) -> Option<Spelled> {
        let (dialect, name) = (self.target.dialect, &keys[0]);
        let kind = self.column_type(name, query)?;
        let whole = query.add(
            &self.read,
            [name, "column"],
            cells::as_json(&dialect.identifier(name)?, dialect),
        );
        let json = cells::part(&whole, &kind, &keys[1..], dialect)?;
        let json = query.add(&self.parsed, [&keys.iter().join("_"), "cell"], json);
        Some(cells::vetted(&json, &kind, keys.len() > 1, self.target))
    }

    /// Whether [`Self::raw_column`] gives any.
    pub fn has_raw_columns(&self) -> bool {
        self.is_table() && self.target.dialect == Dialect::DuckDb
    }

    /// As the table has it, whatever its type.
    pub fn raw_column(&self, name: &str, query: &mut Query) -> Option<Sql> {
        let column = self.target.dialect.identifier(name).filter(|_| self.has_raw_columns())?;
        query.add_stand_in(&self.read, column.clone());
        Some(query.add(&self.read, [name, "raw"], column))
    }

    pub fn column_type(&self, name: &str, query: &mut Query) -> Option<Sql> {
        let column = self.target.dialect.identifier(name)?;
        // A column of the table hides this one, which stands in where there is none.
        query.add_stand_in(&self.read, column.clone());
        Some(query.add(&self.read, [name, "type"], format!("upper(typeof({column}))")))
    }

    /// The numbers of a line that the engine may have rounded, as they are written.
    pub fn long_numbers(&self) -> Sql {
        format!(
            "regexp_extract_all({}, {}, 0)",
            self.line(),
            self.target.dialect.string(LONG_NUMBER)
        )
    }

    /// To be called once every field is known.
    pub fn finish(&self, query: &mut Query) {
        let (Some([line, parsed]), Dialect::DuckDb) = (&self.line, self.target.dialect) else {
            return;
        };
        let slip = |text: &str| Dialect::DuckDb.matches(text, r",\s*[]}]");
        let unquoted = format!(r#"regexp_replace({line}, '"([^"\\]|\\.)*"', '""', 'g')"#);
        let has_comma = and([slip(line), slip(&unquoted)]);
        let values = |paths: &[Sql]| {
            let paths = paths.iter().map(String::as_str).pad_using(1, |_| "'$'").join(", ");
            format!("try(CAST(json_extract({line}, [{paths}]) AS STRING[]))")
        };
        let values = case([
            (has_comma, NULL.to_owned()),
            (self.is_short(), values(&self.paths[..self.read_paths])),
            (TRUE.to_owned(), values(&self.paths)),
        ]);
        query.redefine(&self.parsed, parsed, values);
    }
}

/// A quick test that is true of every line with this key twice, if neither is spelled with an escape.
fn may_repeat(key: &str, is_at_top: bool, line: &str) -> Sql {
    let comes = |times: usize| format!("({line} LIKE '%{}')", format!("{key}\"%").repeat(times));
    // As in `"user":{"id"`, which leaves only one for the top.
    let opens_inner = format!("({line} LIKE '%:{{\"{key}\"%')");
    let is_accounted_for =
        if is_at_top { and([opens_inner, not(&comes(3))]) } else { FALSE.to_owned() };
    either(&comes(2), &not(&is_accounted_for), FALSE)
}

/// What follows the first `FROM`.
fn relation(origin: &Origin, dialect: Dialect) -> Option<Sql> {
    let listed = |paths: &[String]| dialect.array(paths.iter().map(|path| dialect.string(path)));
    let by_spark = |format: &str, paths: &[String], options: &str| {
        // Spark takes one path, in which braces list alternatives.
        let path = match paths {
            [only] => only.clone(),
            several => {
                let below_root =
                    several.iter().map(|path| Some(path.strip_prefix('/')?.replace(',', r"\,")));
                format!("/{{{}}}", below_root.collect::<Option<Vec<_>>>()?.join(","))
            }
        };
        Some(format!("{format}.{}{options}", dialect.identifier(&path)?))
    };
    match (origin, dialect) {
        (Origin::Table(parts), _) => Some(
            parts
                .iter()
                .map(|part| dialect.identifier(part))
                .collect::<Option<Vec<_>>>()?
                .join("."),
        ),
        (Origin::JsonLines(paths), Dialect::DuckDb) => Some(format!(
            "read_csv({}, columns = {{value: 'STRING'}}, delim = chr(1) || chr(2), quote = '', escape = '', \
             header = false, auto_detect = false, strict_mode = false, hive_partitioning = false, \
             max_line_size = 16000000, buffer_size = 32000000)",
            listed(paths)
        )),
        (Origin::Parquet(paths, partitions), Dialect::DuckDb) => {
            let types = partitions.iter().map(|(name, is_number)| {
                Some(format!(
                    "{}: {}",
                    dialect.identifier(name)?,
                    if *is_number { "'BIGINT'" } else { "'STRING'" }
                ))
            });
            let types =
                Some(types.collect::<Option<Vec<_>>>()?.join(", ")).filter(|it| !it.is_empty());
            let types = types.map(|it| format!(", hive_types = {{{it}}}")).unwrap_or_default();
            Some(format!("read_parquet({}, union_by_name = true{types})", listed(paths)))
        }
        (Origin::JsonLines(paths), Dialect::Spark) => by_spark("text", paths, ""),
        (Origin::Parquet(paths, _), Dialect::Spark) => {
            by_spark("parquet", paths, " WITH ('mergeSchema' = 'true')")
        }
    }
}
