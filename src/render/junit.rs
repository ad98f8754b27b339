//! `--junit`: one test case for each clause. False is a failure, and unknown is skipped.

use std::io;
use std::time::Duration;

use itertools::Itertools;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::answer::details;
use super::page::{Page, visible};
use crate::diagnostic::Error;
use crate::explain::Answer;
use crate::session::Report;
use crate::value::Verdict;

const WIDTH: usize = 400;

/// One `testcase` element.
struct Case {
    name: String,
    place: Option<(String, usize)>,
    time: Duration,
    /// `failure`, `skipped`, `error`, or `system-out` for a vacuous pass, and what to say of it.
    problem: Option<(&'static str, String)>,
}

fn problem(answer: &Answer, claim: &str) -> Option<(&'static str, String)> {
    let element = match answer.verdict {
        Verdict::True if answer.is_vacuous => "system-out",
        Verdict::True => return None,
        Verdict::False => "failure",
        Verdict::Unknown => "skipped",
    };
    let said = Page(details(answer, claim, WIDTH)).to_string();
    Some((element, if said.is_empty() { format!("it is {}", answer.verdict) } else { said }))
}

/// An error is reported too, so that no report of an earlier run is taken for this one's.
pub fn junit(spec: &str, checked: Result<&Report, &Error>) -> io::Result<Vec<u8>> {
    let whole =
        |problem| vec![Case { name: spec.to_owned(), place: None, time: Duration::ZERO, problem }];
    let cases = match checked {
        Err(error) => whole(Some(("error", error.to_string()))),
        Ok(report) if report.clauses.is_empty() => whole(problem(&report.overall, "")),
        Ok(report) => Vec::from_iter(report.clauses.iter().map(|clause| Case {
            name: format!(
                "{}: {}",
                clause.title(),
                clause.span.text().split_whitespace().join(" ")
            ),
            place: Some((clause.span.location().file, clause.span.location().line)),
            time: clause.answer.metrics.evaluation_time,
            problem: problem(&clause.answer, clause.span.text()),
        })),
    };
    let count = |element| {
        cases
            .iter()
            .filter(|case| case.problem.as_ref().is_some_and(|(kind, _)| *kind == element))
            .count()
            .to_string()
    };
    let totals = [
        ("name", visible(spec)),
        ("tests", cases.len().to_string()),
        ("failures", count("failure")),
        ("errors", count("error")),
        ("skipped", count("skipped")),
        ("time", seconds(cases.iter().map(|case| case.time).sum())),
    ];
    let totals = || totals.iter().map(|(key, value)| (*key, value.as_str()));
    let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    writer.create_element("testsuites").with_attributes(totals()).write_inner_content(
        |writer| {
            let suite = writer.create_element("testsuite").with_attributes(totals());
            suite
                .write_inner_content(|writer| {
                    cases.iter().try_for_each(|case| write_case(writer, spec, case))
                })
                .map(drop)
        },
    )?;
    Ok([writer.into_inner(), b"\n".to_vec()].concat())
}

fn write_case(writer: &mut Writer<Vec<u8>>, spec: &str, case: &Case) -> io::Result<()> {
    let mut attributes = vec![("classname", visible(spec)), ("name", visible(&case.name))];
    attributes.extend(
        case.place
            .iter()
            .flat_map(|(file, line)| [("file", visible(file)), ("line", line.to_string())]),
    );
    attributes.push(("time", seconds(case.time)));
    let element = writer
        .create_element("testcase")
        .with_attributes(attributes.iter().map(|(key, value)| (*key, value.as_str())));
    let Some((kind, text)) = &case.problem else { return element.write_empty().map(drop) };
    let lines = || text.lines().map(visible);
    let write_problem = |writer: &mut Writer<_>| {
        let message = (*kind != "system-out").then(|| lines().join("; "));
        let problem = writer
            .create_element(*kind)
            .with_attributes(message.as_deref().map(|message| ("message", message)));
        problem.write_text_content(BytesText::new(&lines().join("\n"))).map(drop)
    };
    element.write_inner_content(write_problem).map(drop)
}

fn seconds(time: Duration) -> String {
    format!("{:.3}", time.as_secs_f64())
}
