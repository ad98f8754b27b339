//! Syslog as RFC 3164 and RFC 5424 have it, and as rsyslog and journalctl write it.
//!
//! ```text
//! Mar  2 08:00:00 gate sshd[411]: Failed password
//! <11>1 2026-03-02T08:00:00.003+01:00 gate pay 77 - [order@1 id="7"] card declined
//! ```

use indexmap::IndexMap;
use itertools::Itertools;

use super::fields::Fields;
use super::fit::{Fit, Learnt};
use super::{LineFormat, Misfit, Role, levels};
use crate::trace::flaws::Flaw;
use crate::trace::job::Job;
use crate::trace::scalars::is_number;
use crate::value::{Day, Stamp, Suffixes, Symbol, Time, Value};

#[rustfmt::skip]
const FACILITIES: [&str; 24] = [
    "kern", "user", "mail", "daemon", "auth", "syslog", "lpr", "news", "uucp", "cron", "authpriv",
    "ftp", "ntp", "audit", "alert", "clock",
    "local0", "local1", "local2", "local3", "local4", "local5", "local6", "local7",
];
/// No program's name is longer, with its process and what launchd adds.
const LONGEST_TAG: usize = 160;
const REPEATS: Flaw = Flaw { noun: "line", fate: "that stands for several read as one event" };

/// The reader of syslog.
struct Syslog {
    suffixes: Suffixes,
}

/// A line of RFC 3164, after its priority.
struct Line<'t> {
    stamp: Option<Stamp>,
    time: &'t str,
    host: Option<&'t str>,
    /// BusyBox writes `daemon.info` after the host.
    priority: Option<(&'t str, &'static str)>,
    app: Option<&'t str>,
    pid: Option<&'t str>,
    message: &'t str,
}

pub fn learn(lines: &[&str], job: &Job) -> Learnt {
    let tagged = |suffixes| {
        let parsed = lines.iter().filter_map(|line| Line::of(split_priority(line).1, suffixes));
        parsed.filter(|line| line.app.is_some()).collect_vec()
    };
    let [with, without] = [Suffixes::Read, Suffixes::Left].map(tagged);
    let hosted = |lines: &[Line]| {
        lines.iter().filter(|line| line.host.is_some() || line.priority.is_some()).count()
    };
    let (suffixes, tagged) = match hosted(&with) > hosted(&without) {
        true => (Suffixes::Read, with),
        false => (Suffixes::Left, without),
    };
    let has_one_host = tagged.iter().map(|line| line.host).all_equal_value().is_ok()
        && tagged
            .iter()
            .all(|line| line.time.starts_with(char::is_alphabetic) || line.time.contains('T'));
    // Any log could have a time, a word and a colon. Syslog also has processes, or keeps to one host.
    let is_syslog = lines.iter().filter(|line| split_priority(line).0.is_some()).count() * 2
        >= lines.len()
        || tagged.len() * 3
            >= lines.iter().filter(|line| Line::of(line, suffixes).is_some()).count() * 2
            && (tagged.iter().any(|line| line.pid.is_some()) || has_one_host);
    let learnt = Learnt::strict(Syslog { suffixes }, lines, job);
    Learnt { fit: if is_syslog { learnt.fit } else { Fit::None }, ..learnt }
}

impl LineFormat for Syslog {
    fn title(&self) -> &'static str {
        "syslog"
    }

    fn role(&self, line: &str, looks_continued: bool) -> Role {
        match line.starts_with("-- ") && line.trim_end().ends_with("--") {
            // journalctl's `-- Boot … --`.
            true => Role::Comment,
            false if looks_continued => Role::Continuation,
            false => Role::Record,
        }
    }

    fn parse(&self, record: &str, fields: &mut Fields) -> Result<(), Misfit> {
        let (priority, rest) = split_priority(record);
        let priority = priority.map(|code| (FACILITIES[code / 8], levels::of_severity(code)));
        if let Some(rest) = rest.strip_prefix("1 ") {
            return parse_5424(rest, priority, fields).ok_or("expected a line of RFC 5424".into());
        }
        let line = Line::of(rest, self.suffixes).ok_or("expected a time and a host")?;
        match &line.stamp {
            Some(stamp) => fields.push_time(stamp, line.time),
            None => fields.push_instant(Time::parse(line.time)),
        }
        push_origin(
            [line.host, line.app, line.pid].map(|part| part.unwrap_or("-")),
            priority.or(line.priority),
            fields,
        );
        fields.push_text("message", line.message.trim_ascii_end());
        if ["message repeated ", "last message repeated ", "--- last message repeated "]
            .iter()
            .any(|start| line.message.starts_with(start))
        {
            let number = fields.line;
            fields.flaws().note(REPEATS, number, || {
                "it says that a message was repeated, so a count may be too low".to_owned()
            });
        }
        Ok(())
    }
}

fn push_origin([host, app, pid]: [&str; 3], priority: Option<(&str, &str)>, fields: &mut Fields) {
    fields.push_text_or_null("host", host);
    fields.push_text_or_null("app", app);
    if pid == "-" {
        fields.push("pid", Value::Null)
    } else {
        fields.push_scalar("pid", pid)
    }
    if let Some((facility, level)) = priority {
        fields.push("level", level);
        fields.push("facility", facility);
    }
}

fn split_priority(line: &str) -> (Option<usize>, &str) {
    let split = || {
        let (code, rest) = line.strip_prefix('<')?.split_once('>')?;
        Some((Some(code.parse().ok().filter(|&code| code < 8 * FACILITIES.len())?), rest))
    };
    split().unwrap_or((None, line))
}

impl<'t> Line<'t> {
    fn of(text: &'t str, suffixes: Suffixes) -> Option<Self> {
        let is_syslogs = |(stamp, _): &(Stamp, usize)| matches!(stamp.day, Day::Known { .. });
        let (stamp, length) = Stamp::starting(text, suffixes).filter(is_syslogs).unzip();
        // `journalctl -o short-unix`
        let epoch = || text.find(' ').filter(|&end| end == 17 && is_number(&text[..end]));
        let (time, rest) = text.split_at(length.or_else(epoch)?);
        let rest = rest.strip_prefix(' ')?.trim_start_matches(' ');
        let (word, after) = rest.split_once(' ')?;
        let is_in_host = |c: char| c.is_alphanumeric() || "-_.:/@".contains(c);
        let (host, mut rest) = match word.ends_with("]:") || split_busybox_priority(word).is_some()
        {
            true => (None, rest),
            false
                if word.chars().all(is_in_host)
                    && !word.ends_with(':')
                    && word.parse::<u32>().is_err()
                    && levels::named(word).is_none() =>
            {
                (Some(word), after.trim_start_matches(' '))
            }
            false => return None,
        };
        let priority = rest
            .split_once(' ')
            .and_then(|(word, after)| split_busybox_priority(word).inspect(|_| rest = after));
        let (app, pid, message) = split_tag(rest)
            .map_or((None, None, rest), |(app, pid, message)| (Some(app), pid, message));
        Some(Self { stamp, time, host, priority, app, pid, message })
    }
}

fn split_busybox_priority(word: &str) -> Option<(&str, &'static str)> {
    let (facility, level) = word.split_once('.').filter(|(it, _)| FACILITIES.contains(it))?;
    Some((facility, levels::named(level)?))
}

/// The program, its process and the message. Only a name that has a process may have spaces.
fn split_tag(text: &str) -> Option<(&str, Option<&str>, &str)> {
    let head = &text[..text.floor_char_boundary(LONGEST_TAG)];
    let ends_tag =
        |&(at, _): &(usize, &str)| matches!(text.as_bytes().get(at + 1), None | Some(b' ' | b'\n'));
    let (end, _) = head.match_indices(':').find(ends_tag)?;
    let (tag, message) = (&text[..end], &text[end + 1..]);
    let with_process = tag.split_once('[').and_then(|(app, rest)| {
        let (pid, after) = rest.split_once(']')?;
        let is_tag = !app.is_empty()
            && app.split(' ').count() <= 4
            && levels::named(app.split(' ').next()?).is_none();
        (is_tag && pid.parse::<i64>().is_ok()).then_some((app, pid, after))
    });
    let message = message.strip_prefix(' ').unwrap_or(message);
    match with_process {
        Some((app, pid, "")) => Some((app, Some(pid), message)),
        // launchd names the job between the process and the colon.
        Some((app, pid, job)) => Some((app, Some(pid), text[end - job.len()..].trim_start())),
        None => (!tag.is_empty() && !tag.contains(' ') && levels::named(tag).is_none())
            .then_some((tag, None, message)),
    }
}

fn parse_5424(text: &str, priority: Option<(&str, &str)>, fields: &mut Fields) -> Option<()> {
    let (time, host, app, pid, id, rest) = text.splitn(6, ' ').collect_tuple()?;
    match time {
        "-" => fields.push_prefix_time(),
        _ => fields.push_time(&Stamp::spelled(time)?, time),
    }
    push_origin([host, app, pid], priority, fields);
    if id != "-" {
        fields.push_text("msgid", id);
    }
    let message = match rest.strip_prefix('-') {
        Some(message) => message,
        None => push_structured_data(rest, fields)?,
    };
    let message = message.strip_prefix(' ').or(message.is_empty().then_some(""))?;
    // rsyslog keeps the space that followed the tag.
    fields.push_text("message", message.trim_start_matches(['\u{feff}', ' ']).trim_ascii_end());
    Some(())
}

/// `[id key="value"]…` as a record of records. A key that is repeated has a list.
fn push_structured_data<'t>(mut text: &'t str, fields: &mut Fields) -> Option<&'t str> {
    let (line, mut elements) = (fields.line, Vec::new());
    while let Some(element) = text.strip_prefix('[') {
        let (id, mut rest) = element.split_at(element.find([' ', ']'])?);
        let mut parameters: IndexMap<Symbol, Vec<Value>> = IndexMap::new();
        while let Some(parameter) = rest.strip_prefix(' ') {
            let (key, value) = parameter.split_once("=\"")?;
            let (value, after) = split_value(value)?;
            parameters.entry(key.into()).or_default().push(value.into());
            rest = after;
        }
        let one_or_all = |mut values: Vec<Value>| {
            if values.len() == 1 { values.remove(0) } else { values.into() }
        };
        let parameters = parameters.into_iter().map(|(key, values)| (key, one_or_all(values)));
        elements.push((id, fields.builder().record(parameters, line)));
        text = rest.strip_prefix(']')?;
    }
    let data = (!elements.is_empty()).then(|| fields.builder().record(elements, line))?;
    fields.push("data", data);
    Some(text)
}

/// Up to the closing quote. A backslash escapes only `"`, `]` and itself.
fn split_value(text: &str) -> Option<(String, &str)> {
    let (mut value, mut characters) = (String::new(), text.chars());
    loop {
        match characters.next()? {
            '"' => return Some((value, characters.as_str())),
            '\\' if characters.as_str().starts_with(['"', ']', '\\']) => {
                value.extend(characters.next())
            }
            other => value.push(other),
        }
    }
}
