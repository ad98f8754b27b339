//! What a `#=>` line records. Old sessions must keep replaying, so none of this may ever change.

use std::fmt::{self, Write};

use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::{Outcome, Reply};
use crate::value::Value;

/// A longer literal is cut, and ended with a digest of the whole.
const LONGEST: usize = 200;
const DIGEST_MARK: &str = " sha256:";

impl Outcome {
    /// `None` for a cell that records nothing.
    pub fn result(&self) -> Option<String> {
        self.result_with(|value| {
            value
                .literal_within(LONGEST)
                .unwrap_or_else(|start| format!("{start}…{DIGEST_MARK}{}", digest(value)))
        })
    }

    /// As [`Self::result`], but quick for a value of any size.
    pub fn brief_result(&self) -> Option<String> {
        self.result_with(|value| value.brief(LONGEST))
    }

    fn result_with(&self, literal: impl Fn(&Value) -> String) -> Option<String> {
        match &self.reply {
            Err(error) => Some(format!("error ({})", error.code().name())),
            Ok(Reply::Loaded(report)) => {
                let own = report.receipt();
                let receipts = || own.iter().chain(&report.of_scripts);
                let noun = receipts().next()?.noun;
                let count: usize = match &own {
                    Some(own) => own.count,
                    None => receipts().filter(|it| it.noun == noun).map(|it| it.count).sum(),
                };
                let digests =
                    receipts().flat_map(|it| &it.digest).map(|it| format!("{DIGEST_MARK}{it}"));
                Some(format!(
                    "{count} {noun}{}{}",
                    if count == 1 { "" } else { "s" },
                    digests.format("")
                ))
            }
            Ok(Reply::Freed(result)) => result.clone(),
            Ok(reply) => Some(match &reply.answer()?.value {
                Value::Unknown(unknown) => format!(
                    "unknown ({})",
                    unknown
                        .reasons()
                        .iter()
                        .map(|reason| reason.code().name())
                        .sorted()
                        .dedup()
                        .join(", ")
                ),
                known => literal(known),
            }),
        }
    }
}

fn digest(value: &Value) -> String {
    struct Hashing(Sha256);
    impl Write for Hashing {
        fn write_str(&mut self, piece: &str) -> fmt::Result {
            self.0.update(piece);
            Ok(())
        }
    }
    let mut hashing = Hashing(Sha256::new());
    // Hashing cannot fail.
    _ = write!(hashing, "{value}");
    hex::encode(&hashing.0.finalize()[..8])
}

/// A result written by hand may leave out the digests, and any of the codes.
pub fn agrees(recorded: &str, actual: &str) -> bool {
    match (coded(recorded), coded(actual)) {
        (Some((wanted, codes)), Some((found, given))) => {
            wanted == found && codes.iter().all(|code| given.contains(code))
        }
        _ => std::iter::successors(Some(actual), |it| without_digest(it)).any(|it| it == recorded),
    }
}

fn coded(result: &str) -> Option<(&str, Vec<&str>)> {
    let (word, codes) = result.split_once('(').unwrap_or((result, ""));
    let codes = codes.split([',', ')', ' ']).filter(|code| !code.is_empty());
    matches!(word.trim(), "unknown" | "error").then(|| (word.trim(), codes.collect()))
}

/// Without its last digest, if it has one.
fn without_digest(result: &str) -> Option<&str> {
    result
        .rsplit_once(DIGEST_MARK)
        .filter(|(_, digest)| digest.bytes().all(|byte| byte.is_ascii_hexdigit()))
        .map(|(start, _)| start)
}
