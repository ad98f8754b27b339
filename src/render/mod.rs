//! Outcomes as styled text, JSON, JUnit, Markdown and HTML.
//!
//! Text is first tagged by meaning, in a [`Page`], and only then drawn. A page escapes control
//! characters as it takes text in, so nothing from a file can steer a terminal.

mod answer;
mod check;
mod code;
mod diagnostic;
#[cfg(feature = "cli")]
mod export;
mod fields;
#[cfg(feature = "cli")]
mod finding;
mod grid;
mod json;
#[cfg(feature = "cli")]
mod junit;
mod load;
mod outcome;
mod page;
mod patterns;
mod plan;
mod plot;
mod result;
pub mod suggestions;
#[cfg(feature = "cli")]
mod transcript;
mod tree;
mod value;
mod whole;

pub use json::{JsonOptions, json};
pub use outcome::{problems, results};
pub use page::{Layout, Line, Page, Style};
pub use tree::trees;
#[cfg(feature = "cli")]
pub use {
    code::{prose, styles},
    diagnostic::{error, warnings},
    export::{Document, csv, html, html_fragment, json_lines, jupyter, markdown},
    finding::{standings, violation},
    json::violation_json,
    junit::junit,
    outcome::{replay, results_in_parts},
    transcript::{echo, transcript, welcome},
};
