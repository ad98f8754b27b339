//! The few heads that only their makers' conventions explain: a letter or a sign for the level, and
//! a month before its day.

use super::{Head, When};
use crate::trace::lines::levels;
use crate::value::{Stamp, Suffixes, Time};

const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

pub fn head(line: &str) -> Option<Head<'_>> {
    match line.as_bytes() {
        [b'A'..=b'Z', b'0'..=b'9', ..] => glog(line),
        [b'0'..=b'9', _, b'-', ..] => logcat(line),
        [b'0'..=b'9', _, _, _, b'-', ..] => logcat(line),
        [b'0'..=b'9', ..] => redis(line),
        [b'A'..=b'Z', b'/', ..] => {
            let (level, message) = logcat_tag(line).filter(|_| line.contains("): "))?;
            Some(complete(line, None, level, message))
        }
        _ => None,
    }
}

fn complete<'t>(
    line: &str,
    time: Option<When<'t>>,
    level: &'static str,
    message: &str,
) -> Head<'t> {
    Head { time, level: Some(level), end: line.len() - message.len(), is_complete: true }
}

/// With the month's name, so that nothing later has to ask which number it was.
fn month_first<'t>(month: &str, day: &str, clock: &str) -> Option<When<'t>> {
    let month = MONTHS.get(month.parse::<usize>().ok()?.checked_sub(1)?)?;
    let text = format!("{month} {day} {clock}");
    Some(When::Written(Stamp::spelled(&text)?, text.into()))
}

/// `E0302 08:00:00.000001  4711 pay.cc:88] message`, of glog and klog. Newer ones add the year.
fn glog(line: &str) -> Option<Head<'_>> {
    let level = levels::of_letter(line.as_bytes()[0])?;
    let (date, rest) = line[1..].split_once(' ')?;
    let (clock, rest) = rest.split_once(' ')?;
    let time = match date.len() {
        4 => month_first(date.get(..2)?, date.get(2..)?, clock)?,
        _ => {
            let text = &line[1..2 + date.len() + clock.len()];
            When::Written(Stamp::spelled(text)?, text.into())
        }
    };
    let message = rest.split_once(']').map_or(rest, |(_, message)| message);
    Some(complete(line, Some(time), level, message.strip_prefix(' ').unwrap_or(message)))
}

/// `03-02 08:00:00.001  1702  2395 D Tag: message`, or `… D/Tag( 1702): message`.
fn logcat(line: &str) -> Option<Head<'_>> {
    let (stamp, length) = Stamp::starting(line, Suffixes::Left)?;
    let (text, rest) = line.split_at(length);
    let after_ids = rest.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit());
    let has_ids = rest[..rest.len() - after_ids.len()].split_whitespace().count() >= 2;
    let (level, message) =
        logcat_tag(after_ids).filter(|_| has_ids || after_ids.get(1..2) == Some("/"))?;
    let time = match stamp.year {
        Some(_) => When::Written(stamp, text.into()),
        None => month_first(text.get(..2)?, text.get(3..5)?, text.get(6..)?)?,
    };
    Some(complete(line, Some(time), level, message))
}

fn logcat_tag(text: &str) -> Option<(&'static str, &str)> {
    let [letter, b' ' | b'/', ..] = *text.as_bytes() else { return None };
    Some((
        levels::of_letter(letter)?,
        text.split_once(": ").map_or(&text[2..], |(_, message)| message),
    ))
}

/// `4711:M 02 Mar 2026 08:00:00.001 * message`
fn redis(line: &str) -> Option<Head<'_>> {
    let rest = line.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix(':')?;
    if let Some((count, message)) =
        rest.strip_prefix("signal-handler (").and_then(|it| it.split_once(") "))
    {
        return Some(complete(
            line,
            Some(When::Counted(Time::parse(count).ok()?)),
            "warn",
            message,
        ));
    }
    let rest = rest.strip_prefix(['M', 'S', 'C', 'X'])?.strip_prefix(' ')?;
    let (stamp, length) = Stamp::starting(rest, Suffixes::Left)?;
    let level = match rest.get(length..length + 2)? {
        " ." | " -" => "debug",
        " *" => "info",
        " #" => "warn",
        _ => return None,
    };
    let (time, message) = (When::Written(stamp, rest[..length].into()), &rest[length + 2..]);
    Some(complete(line, Some(time), level, message.strip_prefix(' ').unwrap_or(message)))
}
