//! The manual's page of built-in functions is made from their tables, and every example is run.

use itertools::Itertools;

use super::{TOPICS, builtins};

const INTRODUCTION: &str = "# Built-in functions

`x.f(y)` is `f(x, y)`, and `starts_with` is `startsWith`. An unknown argument gives unknown, and so
does one of the wrong kind. A function's name can stand for a lambda: `names.map(lower)`.

This page is generated from the tables that `:help` reads.
";

#[test]
fn every_example_gives_its_result() {
    for [cell, result] in builtins().map(|builtin| builtin.example) {
        assert_eq!(
            crate::Session::new().run(cell).unwrap().result().as_deref(),
            Some(result),
            "{cell}"
        );
    }
}

#[test]
fn the_page_is_current() {
    let section = |(title, table): &(&str, &[super::Builtin])| {
        let rows = table.iter().map(|each| {
            format!(
                "| `{}` | {} | `{}` gives `{}` |\n",
                each.usage, each.help, each.example[0], each.example[1]
            )
        });
        format!(
            "\n## {title}\n\n| Function | Gives | Example |\n|---|---|---|\n{}",
            rows.format("")
        )
    };
    let (path, page) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/docs/builtins.md"),
        format!("{INTRODUCTION}{}", TOPICS.iter().map(section).format("")),
    );
    if std::env::var_os("TERTIUM_BLESS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), page);
}
