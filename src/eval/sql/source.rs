//! The first steps of a query, which bring each field of the source to the text of its JSON.
//!
//! Engines are lenient where Tertium is not: they take the first of two equal keys, pass over a trailing
//! comma and round a long number. Such lines and values are found here.

use itertools::Itertools;

use super::dialect::Dialect;
use super::logic::{FALSE, NULL, Sql, TRUE, and, case, either, not, or};
use super::query::{Frame, Query};
use super::spellings::{BLURRED, TIME_MARK, UNKNOWN};
use super::target::{Origin, Target};
use crate::value::Symbol;

/// A number that a float may not hold.
const LONG_NUMBER: &str = r"-?[0-9.]{17}[-+.0-9eE]*|-?[0-9.]+[eE]-[0-9]{3,}";
const NO_NUMBERS: &str = "'NaN', 'Infinity', '-Infinity', 'nan', 'inf', '-inf'";
const SPARK_FORMATS: &str = "'timestampFormat', 'yyyy-MM-dd HH:mm:ss.SSSSSSXXX', \
    'timestampNTZFormat', 'yyyy-MM-dd HH:mm:ss.SSSSSS'";

/// The steps that read the source.
pub struct Source<'t> {
    target: &'t Target,
    /// Has a line, or columns.
    read: Frame,
    parsed: Frame,
    /// Has the JSON of each field.
    pub spelled: Frame,
    /// Of JSON Lines: the column with its text, and the one with what the engine makes of that.
    line: Option<[Sql; 2]>,
    /// The paths that DuckDB takes from a line, all in one go.
    paths: Vec<Sql>,
}

/// One field in [`Source::spelled`].
pub struct Spelled {
    /// NULL if it is missing, or a mark of `spellings`.
    pub json: Sql,
    /// Whether a number is as the data has it.
    pub is_exact: Sql,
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
            query.filter(&mut read, "lines", &or([is_object, dialect.matches(text, r"[^\s\x00]")]));
        }
        let parsed = query.extend(&read, ["source", "parsed"]);
        let spelled = query.extend(&parsed, ["source", "spelled"]);
        let line = text.map(|text| {
            // In brackets, Spark notices what follows the first value of a line.
            let whole = format!("try_parse_json('[' || {text} || ']')");
            [text, query.add(&parsed, ["line", "parsed"], whole)]
        });
        Some(Self { target, read, parsed, spelled, line, paths: Vec::new() })
    }

    pub fn is_table(&self) -> bool {
        self.line.is_none()
    }

    /// The text of the line, if it is one.
    pub fn line(&self) -> Sql {
        self.line.as_ref().map_or(NULL.to_owned(), |[text, _]| text.clone())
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
            (Some([text, parsed]), Dialect::DuckDb) => self.by_duckdb(keys, &text, &parsed)?,
            (Some([text, parsed]), Dialect::Spark) => {
                let found = format!(
                    "try_variant_get({parsed}, {})",
                    Dialect::Spark.json_path("[0]", keys)?
                );
                let json = either(&self.is_broken(), NULL, &format!("to_json({found})"));
                let is_float = format!("(schema_of_variant({found}) = 'DOUBLE')");
                let is_exact = not(&and([is_float, Dialect::Spark.matches(&text, LONG_NUMBER)]));
                Spelled { json, is_exact }
            }
        };
        let redacted = self.target.unknown_texts.iter().map(|text| {
            let quoted = serde_json::Value::from(text.as_str()).to_string();
            format!("({json} = {})", self.target.dialect.string(&quoted))
        });
        Some(Spelled { json: either(&or(redacted), UNKNOWN, &json), is_exact })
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

    fn by_duckdb(&mut self, keys: &[Symbol], line: &str, parsed: &str) -> Option<Spelled> {
        let (dialect, json) = (Dialect::DuckDb, self.extracted(keys, parsed)?);
        let is_repeated = keys.iter().enumerate().map(|(depth, key)| {
            let siblings = format!("json_keys({line}, {})", dialect.json_path("", &keys[..depth])?);
            let is_twice = format!(
                "(len(list_filter({siblings}, lambda k: k = {})) > 1)",
                dialect.string(key)
            );
            let is_plain = key.chars().all(|c| c.is_ascii_alphanumeric() || "_.-@ ".contains(c));
            let hint = format!("({line} LIKE '%{key}\"%{key}\"%')");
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
        let column = dialect.identifier(name)?;
        // A column of the table hides this one, which stands in where there is none.
        query.add_stand_in(&self.read, column.clone());
        let whole = match dialect {
            Dialect::DuckDb => format!(
                "CASE typeof({column}) WHEN 'FLOAT' THEN CAST({column} AS STRING) ELSE CAST(to_json({column}) AS STRING) END"
            ),
            Dialect::Spark => format!(
                "to_json(named_struct('value', {column}), map('ignoreNullFields', 'false', {SPARK_FORMATS}))"
            ),
        };
        let whole = query.add(&self.read, [name, "column"], whole);
        let kind = query.add(&self.read, [name, "type"], format!("upper(typeof({column}))"));
        let json = match dialect {
            Dialect::DuckDb if keys.len() == 1 => either(
                &format!("({kind} = '\"NULL\"')"),
                NULL,
                &format!("coalesce({whole}, 'null')"),
            ),
            Dialect::DuckDb => format!(
                "CAST(json_extract({whole}, {}) AS STRING)",
                dialect.json_path("", &keys[1..])?
            ),
            Dialect::Spark => {
                let found = format!(
                    "try_variant_get(try_parse_json({whole}), {})",
                    dialect.json_path(".value", &keys[1..])?
                );
                either(&format!("({kind} = 'VOID')"), NULL, &format!("to_json({found})"))
            }
        };
        let json = query.add(&self.parsed, [&keys.iter().join("_"), "cell"], json);
        let has_type = |types: &str| {
            dialect.matches(&kind, &format!(r"(^|[ <:,(])({types})([^A-Z_: ]| WITH|\z)"))
        };
        let is_nested = if keys.len() > 1 { TRUE } else { FALSE };
        let is_string = format!("(ascii({json}) = 34)");
        let is_stamp = dialect.matches(&json, "^.[0-9]{4}-..-.. ..:");
        let json = case([
            (format!("({json} = 'null')"), if self.target.keeps_nulls { &json } else { NULL }),
            (
                and([
                    has_type("FLOAT|DOUBLE"),
                    format!("(replace({json}, '\"', '') IN ({NO_NUMBERS}))"),
                ]),
                UNKNOWN,
            ),
            (
                and([has_type("TIMESTAMP(_N?T?[A-Z]+)?"), is_stamp]),
                &format!("({TIME_MARK} || {json})"),
            ),
            (and([has_type("BLOB|BINARY|TIME|INTERVAL[A-Z ]*"), is_string]), BLURRED),
            (TRUE.to_owned(), &json),
        ]);
        // Inside a struct, DuckDB spells a float of 32 bits as the double that it is.
        let is_widened = and([
            is_nested,
            dialect.choose(&*has_type("FLOAT"), FALSE),
            &format!("(length({json}) > 9)"),
        ]);
        Some(Spelled { json, is_exact: not(&is_widened) })
    }

    /// To be called once every field is known.
    pub fn finish(&self, query: &mut Query) {
        let (Some([line, parsed]), Dialect::DuckDb) = (&self.line, self.target.dialect) else {
            return;
        };
        let slip = |text: &str| Dialect::DuckDb.matches(text, r",\s*[]}]");
        let unquoted = format!(r#"regexp_replace({line}, '"([^"\\]|\\.)*"', '""', 'g')"#);
        let has_comma = and([slip(line), slip(&unquoted)]);
        let paths = self.paths.iter().map(String::as_str).pad_using(1, |_| "'$'").join(", ");
        let values = format!("try(CAST(json_extract({line}, [{paths}]) AS STRING[]))");
        query.redefine(&self.parsed, parsed, either(&has_comma, NULL, &values));
    }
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
            "read_csv({}, columns = {{value: 'STRING'}}, delim = chr(1), quote = '', escape = '', \
             header = false, auto_detect = false, strict_mode = false, hive_partitioning = false)",
            listed(paths)
        )),
        (Origin::Parquet(paths), Dialect::DuckDb) => {
            Some(format!("read_parquet({}, union_by_name = true)", listed(paths)))
        }
        (Origin::JsonLines(paths), Dialect::Spark) => by_spark("text", paths, ""),
        (Origin::Parquet(paths), Dialect::Spark) => {
            by_spark("parquet", paths, " WITH ('mergeSchema' = 'true')")
        }
    }
}
