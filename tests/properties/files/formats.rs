//! The events of a history, as each format would write them.

use serde_json::{Map, Value as Json, json};

/// An event's `time`, `kind`, `id`, `ref`, `amount` and `ok`, or what damage has left of them.
pub type Fields = Map<String, Json>;

const COLUMNS: [&str; 6] = ["time", "kind", "id", "ref", "amount", "ok"];

#[derive(Clone, Copy)]
pub struct Format {
    pub file: &'static str,
    pub options: &'static str,
    /// What a claim puts before a field's name.
    pub prefix: &'static str,
    /// The text above and below the records.
    pub frame: [&'static str; 2],
    pub line: fn(&Fields) -> String,
    /// Whether a line that is cut at this byte can be told from a whole one.
    pub shows_cut: fn(&str, usize) -> bool,
    /// Whether two lines that ran together can be told from one.
    pub shows_join: bool,
}

pub const JSON_LINES: Format = Format {
    file: "t.jsonl",
    options: "",
    prefix: "",
    frame: ["", ""],
    line: |fields| json!(fields).to_string(),
    shows_cut: |_, _| true,
    shows_join: true,
};

const MESSAGES: Format = Format {
    file: "app.log",
    prefix: "message.json().",
    shows_cut: |line, at| line[..at].contains('{'),
    shows_join: false,
    ..JSON_LINES
};

pub const FORMATS: [Format; 15] = [
    JSON_LINES,
    Format { options: "--sort", ..JSON_LINES },
    Format { file: "t.json", frame: ["[\n", "]\n"], ..JSON_LINES },
    Format {
        file: "compose.log",
        line: |fields| format!("web-1  | {}", json!(fields)),
        shows_cut: |_, at| at > "web-1  | ".len(),
        ..JSON_LINES
    },
    Format {
        file: "t.csv",
        frame: ["time,kind,id,ref,amount,ok\n", ""],
        line: |fields| cells(fields).join(","),
        shows_cut: |line, at| loses_a_cell(line, at, ','),
        ..JSON_LINES
    },
    Format {
        file: "t.tsv",
        frame: ["time\tkind\tid\tref\tamount\tok\n", ""],
        line: |fields| cells(fields).join("\t"),
        shows_cut: |line, at| loses_a_cell(line, at, '\t'),
        ..JSON_LINES
    },
    Format {
        file: "zeek.log",
        frame: [
            "#separator \\x09\n#unset_field\t-\n#fields\ttime\tkind\tid\tref\tamount\tok\n\
             #types\tstring\tstring\tstring\tstring\tcount\tbool\n",
            "",
        ],
        line: |fields| cells(fields).join("\t").replace("true", "T").replace("false", "F"),
        shows_cut: |line, at| loses_a_cell(line, at, '\t'),
        ..JSON_LINES
    },
    Format { file: "app.log", line: logfmt, shows_cut: is_outside_a_value, ..JSON_LINES },
    Format {
        file: "app.log",
        options: "--format logfmt",
        line: logfmt,
        shows_cut: is_outside_a_value,
        ..JSON_LINES
    },
    Format { file: "access.log", line: request, shows_cut: is_before_the_bytes, ..JSON_LINES },
    Format { line: syslog, ..MESSAGES },
    Format { line: plain_text, ..MESSAGES },
    Format { file: "otlp.jsonl", prefix: "attributes.", line: span, ..JSON_LINES },
    Format { file: "otlp-logs.jsonl", prefix: "attributes.", line: log_record, ..JSON_LINES },
    Format {
        file: "t.har",
        prefix: "_",
        frame: ["{\"log\": {\"creator\": {}, \"entries\": [\n", "]}}\n"],
        line: entry,
        ..JSON_LINES
    },
];

impl Format {
    pub fn lines(&self, events: &[Fields]) -> Vec<String> {
        let is_array = !self.frame[1].is_empty();
        let comma = |place| if is_array && place + 1 < events.len() { "," } else { "" };
        events.iter().enumerate().map(|(place, event)| (self.line)(event) + comma(place)).collect()
    }

    pub fn text(&self, lines: &[String]) -> String {
        format!("{}{}\n{}", self.frame[0], lines.join("\n"), self.frame[1])
    }
}

fn cells(fields: &Fields) -> [String; 6] {
    COLUMNS.map(|column| match fields.get(column) {
        None | Some(Json::Null) => String::new(),
        Some(Json::String(text)) => text.clone(),
        Some(other) => other.to_string(),
    })
}

/// A cut in the first cell leaves no mark once the next row runs on from it.
fn loses_a_cell(line: &str, at: usize, delimiter: char) -> bool {
    line[..at].contains(delimiter) && line[at..].contains(delimiter)
}

fn logfmt(fields: &Fields) -> String {
    let pair = |key: &&str| Some(format!("{key}={}", fields.get(*key)?));
    COLUMNS.iter().filter_map(pair).collect::<Vec<_>>().join(" ")
}

/// What is left of an unquoted value is another value. A first key that comes twice is no mark
/// either, since loggers write that.
fn is_outside_a_value(line: &str, at: usize) -> bool {
    let last_pair = line[..at].rsplit(' ').next().unwrap().split_once('=');
    line[..at].matches('=').count() > 1 && last_pair.is_none_or(|(_, value)| value.starts_with('"'))
}

fn time_as(format: &str, fields: &Fields) -> Option<String> {
    let time: jiff::Timestamp = fields.get("time")?.as_str()?.parse().ok()?;
    Some(time.strftime(format).to_string())
}

fn request(fields: &Fields) -> String {
    let (time, mut others) = (time_as("%d/%b/%Y:%H:%M:%S +0000", fields), fields.clone());
    others.remove("time");
    let (time, others) = (time.unwrap_or("-".into()), logfmt(&others));
    format!(r#"192.0.2.1 - - [{time}] "GET / HTTP/1.1" 200 7 "-" "curl" {others}"#)
}

fn is_before_the_bytes(line: &str, at: usize) -> bool {
    !line[..at].contains("200 ") && line[..at].contains('[')
}

fn syslog(fields: &Fields) -> String {
    let time = time_as("%FT%TZ", fields).unwrap_or("-".into());
    format!("<14>1 {time} gate shop 7 - - {}", json!(fields))
}

fn plain_text(fields: &Fields) -> String {
    let time = time_as("%F %T,000 ", fields).unwrap_or_default();
    format!("{time}INFO {}", json!(fields))
}

fn attributes(fields: &Fields) -> Vec<Json> {
    let attribute = |(key, value): (&String, &Json)| {
        let value = match value {
            Json::Bool(_) => json!({"boolValue": value}),
            Json::Number(number) => json!({"intValue": number.to_string()}),
            Json::Null => json!({}),
            _ => json!({"stringValue": value}),
        };
        json!({"key": key, "value": value})
    };
    fields.iter().filter(|(key, _)| *key != "time").map(attribute).collect()
}

fn nanoseconds(fields: &Fields) -> String {
    time_as("%s000000000", fields).unwrap_or("0".into())
}

fn span(fields: &Fields) -> String {
    let span = json!({"name": "s", "startTimeUnixNano": nanoseconds(fields), "attributes": attributes(fields)});
    json!({"resourceSpans": [{"scopeSpans": [{"spans": [span]}]}]}).to_string()
}

fn log_record(fields: &Fields) -> String {
    let log = json!({"timeUnixNano": nanoseconds(fields), "attributes": attributes(fields)});
    json!({"resourceLogs": [{"scopeLogs": [{"logRecords": [log]}]}]}).to_string()
}

fn entry(fields: &Fields) -> String {
    let name = |key: &str| if key == "time" { "startedDateTime".into() } else { format!("_{key}") };
    let own = fields.iter().map(|(key, value)| (name(key), value.clone()));
    json!(own.chain([("request".into(), json!({"method": "GET"}))]).collect::<Fields>()).to_string()
}
