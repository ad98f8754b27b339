//! Web servers' access logs, in the common and the combined format.
//!
//! ```text
//! 192.0.2.1 - ann [02/Mar/2026:08:00:00 +0100] "GET /a?q=1 HTTP/1.1" 200 512 "-" "curl/8.5" …
//! ```

use memchr::{memchr, memmem};

use super::fields::Fields;
use super::fit::Learnt;
use super::logfmt::split_quoted;
use super::{LineFormat, Misfit};
use crate::trace::bytes::find_near;
use crate::trace::job::Job;
use crate::value::{Code, Value};

/// The reader of access logs.
struct Access {
    /// Nearly every line has a referrer and an agent, so one that stops short of them was cut off.
    is_combined: bool,
}

pub fn learn(lines: &[&str], job: &Job) -> Learnt {
    // The last line is the likeliest to be cut off.
    let whole = &lines[..lines.len().saturating_sub(1)];
    let combined = whole.iter().filter(|line| line.matches('"').count() >= 6).count();
    Learnt::strict(Access { is_combined: combined * 3 > whole.len() * 2 }, lines, job)
}

impl LineFormat for Access {
    fn title(&self) -> &'static str {
        "access log"
    }

    fn is_line_by_line(&self) -> bool {
        true
    }

    fn may_hold_several(&self, record: &str) -> bool {
        record.contains('\0') || record.matches('[').count() > 1
    }

    fn parse(&self, record: &str, fields: &mut Fields) -> Result<(), Misfit> {
        let (who, rest) =
            split_at_byte(record.trim_ascii(), b'[').ok_or("expected a time in brackets")?;
        push_client(who, fields).ok_or("expected a client and two users before the time")?;
        let (time, rest) = split_at_byte(rest, b']').ok_or("expected a time in brackets")?;
        fields.push_spelled_time(time).ok_or("expected a time in brackets")?;
        let (request, rest) =
            split_quoted(rest.trim_ascii_start()).ok_or("expected a request in quotes")?;
        push_request(&request, fields);
        let (status, rest) = split_word(rest);
        if status.len() != 3 && status != "-" {
            return Err("expected a status".into());
        }
        fields.push_count("status", count(status).ok_or("expected a status")?);
        let (bytes, rest) = split_word(rest);
        let bytes = count(bytes).ok_or("expected a number of bytes")?;
        if rest.is_empty() && self.is_combined {
            let why = "the line stops short, so its number of bytes may be cut off";
            fields.push("bytes", fields.job().unknown(Code::Unreadable, fields.line, why));
            return Ok(());
        }
        fields.push_count("bytes", bytes);
        push_tail(rest, fields)
    }
}

#[inline(always)]
fn split_at_byte(text: &str, byte: u8) -> Option<(&str, &str)> {
    let at = find_near(text.as_bytes(), [byte])?;
    Some((&text[..at], &text[at + 1..]))
}

#[inline]
fn split_word(text: &str) -> (&str, &str) {
    let text = text.trim_ascii_start();
    text.split_at(text.bytes().take_while(|&byte| byte != b' ').count())
}

/// A whole number, or none for a dash.
#[inline(always)]
fn count(word: &str) -> Option<Option<i64>> {
    if word == "-" { Some(None) } else { word.parse().ok().map(Some) }
}

/// `client ident user `, perhaps after Apache's virtual host.
#[inline]
fn push_client(who: &str, fields: &mut Fields) -> Option<()> {
    let is_one_word = |it: &&str| find_near(it.as_bytes(), *b" \0").is_none() && !it.ends_with(',');
    if let Some(client) = who.strip_suffix(" - - ").filter(|it| !it.is_empty()).filter(is_one_word)
    {
        fields.push_text_or_null("client", client);
        fields.push("user", Value::Null);
        return Some(());
    }
    let who = who.strip_suffix(' ').filter(|who| memchr(0, who.as_bytes()).is_none())?;
    let (mut client, mut rest) = split_word(who);
    let (second, after_second) = split_word(rest);
    let is_address = |word: &str| word.contains(['.', ':']);
    let mut host = None;
    if second != "-" && is_address(second) && !client.ends_with(',') {
        (host, client, rest) = (Some(client), second, after_second);
    }
    // A proxy lists every address that the request came through.
    let start = client.as_ptr().addr() - who.as_ptr().addr();
    while client.ends_with(',') && !rest.is_empty() {
        rest = split_word(rest).1;
        client = &who[start..who.len() - rest.len()];
    }
    let (ident, user) = split_word(rest);
    let user = user.strip_prefix(' ').filter(|user| ident == "-" || !user.contains(' '))?;
    host.inspect(|host| fields.push_text("host", host));
    fields.push_text_or_null("client", client);
    if ident != "-" {
        fields.push_text("ident", ident);
    }
    fields.push_text_or_null("user", user);
    Some(())
}

#[inline]
fn push_request(request: &str, fields: &mut Fields) {
    let (method, rest) = split_word(request);
    let is_method =
        method.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'_' || byte == b'-');
    let Some(rest) = rest.strip_prefix(' ').filter(|_| is_method) else {
        // Scanners send what is no HTTP, and a client may send nothing at all.
        ["method", "path", "query", "protocol"]
            .into_iter()
            .for_each(|key| fields.push(key, Value::Null));
        return fields.push_text_or_null("request", request);
    };
    let (target, protocol) = match rest.bytes().rposition(|byte| byte == b' ') {
        Some(at) if rest.as_bytes()[at..].contains(&b'/') => (&rest[..at], &rest[at + 1..]),
        _ => (rest, "-"),
    };
    let (path, query) = split_at_byte(target, b'?').unzip();
    fields.push_text("method", method);
    fields.push_text("path", path.unwrap_or(target));
    match query {
        Some(query) => fields.push_text("query", query),
        None => fields.push("query", Value::Null),
    }
    fields.push_text_or_null("protocol", protocol);
}

/// The referrer and the agent, and whatever the server was told to add.
#[inline]
fn push_tail(mut rest: &str, fields: &mut Fields) -> Result<(), Misfit> {
    for key in ["referrer", "agent"] {
        if rest.trim_ascii_start().starts_with('"') {
            let (text, after) =
                split_quoted(rest.trim_ascii_start()).ok_or("a quote is not closed")?;
            fields.push_text_or_null(key, &text);
            rest = after;
        }
    }
    if rest.is_empty() {
        return Ok(());
    }
    if !rest.starts_with(' ')
        || memmem::find(rest.as_bytes(), b"] \"").is_some()
        || rest.contains('\0')
    {
        return Err("another line seems to be joined to it".into());
    }
    fields.push_text("rest", rest.trim_ascii());
    let mut extras = Vec::new();
    while let word @ [_, ..] = rest.trim_ascii_start().as_bytes() {
        let is_in_key = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_-.".contains(byte);
        let text = rest.trim_ascii_start();
        let (key, value) = match word.iter().take_while(is_in_key).count() {
            length @ 1.. if word.get(length) == Some(&b'=') => {
                (Some(&text[..length]), &text[length + 1..])
            }
            _ => (None, text),
        };
        let is_quoted = value.starts_with('"');
        let (value, after) = match value.split_once(' ').unwrap_or((value, "")) {
            _ if is_quoted => split_quoted(value).ok_or("a quote is not closed")?,
            (word, after) => (word.into(), after),
        };
        match key.filter(|key| !fields.has(key) && *key != "extra") {
            Some(key) if is_quoted || value == "-" => fields.push_text_or_null(key, &value),
            Some(key) => fields.push_scalar(key, &value),
            None => extras.push(fields.scalar_or_null(&value, is_quoted)),
        }
        rest = after;
    }
    if !extras.is_empty() {
        fields.push("extra", extras);
    }
    Ok(())
}
