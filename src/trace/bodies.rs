//! Bodies that a file keeps in base64.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use encoding_rs::{Encoding, WINDOWS_1252};

use super::builder::Builder;
use crate::value::Value;

/// The text that `encoded` stands for. An image or the like stays in base64.
pub fn decoded(encoded: &str, line: u32, builder: &mut Builder) -> Value {
    match STANDARD_PAD_INDIFFERENT.decode(encoded.replace(['\r', '\n'], "")) {
        Ok(bytes) => readable(&bytes).as_deref().unwrap_or(encoded).into(),
        Err(_) => builder.malformed(&encoded.into(), "a body in base64", line).into(),
    }
}

fn readable(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let is_binary =
        || bytes.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    match str::from_utf8(bytes) {
        Ok(text) => Some(text.into()),
        Err(_) if Encoding::for_bom(bytes).is_none() && is_binary() => None,
        Err(_) => Some(WINDOWS_1252.decode(bytes).0),
    }
}
