//! Large inputs: memory, slow claims and long output.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{BINARY, Folder};

/// With `t.jsonl`, of which a million events take about 100 MB.
fn with_events(count: usize) -> Folder {
    let line = |n| format!("{{\"n\":{n},\"id\":\"an id that is not short {n}\"}}\n");
    Folder::new().with("t.jsonl", (0..count).map(line).collect::<String>())
}

#[test]
fn past_max_memory_a_cell_fails_and_the_session_goes_on() {
    let script = "let n = 7\nrange(0, 5000000).map(n => [n, n]).length()\nn + 1";
    let ran = Folder::new().pipe(&["--json", "--max-memory", "100M"], script).exits(2);
    let cells = ran.cells();
    assert_eq!([&cells[1]["result"], &cells[2]["result"]], ["error (limit)", "8"]);
    ran.complains("100 MiB of memory that `--max-memory` allows");
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_of_the_system_gives_an_error_and_no_abort() {
    let cell = "range(0, 4000000).map(n => [[n], [n]]).length()";
    let ran = Folder::new()
        .shell(&format!("ulimit -v 900000; RAYON_NUM_THREADS=2 tertium eval '{cell}'"));
    ran.exits(2).complains("that the machine can spare");
}

#[cfg(target_os = "linux")]
#[test]
fn a_higher_limit_on_addresses_refuses_nothing_that_a_lower_one_allows() {
    let folder = with_events(100_000);
    for megabytes in [400, 450, 500, 550] {
        let scan = "RAYON_NUM_THREADS=2 tertium eval -l - 'forall (e: Event) e.n >= 0'";
        folder.shell(&format!("ulimit -v {megabytes}000; cat t.jsonl | {scan}")).exits(0);
    }
}

#[cfg(unix)]
#[test]
fn one_pass_over_a_pipe_counts_every_event_and_names_the_right_line() {
    let folder = with_events(100_000);
    let ran =
        folder.shell("cat t.jsonl | tertium eval -l - --json 'forall (e: Event) e.n != 99000'");
    let witness = &ran.exits(1).json()["witnesses"][0];
    assert_eq!(witness["value"]["id"], "an id that is not short 99000");
    folder.shell("cat t.jsonl | tertium eval -l - 'sum(trace, e => e.n) == 4999950000'").exits(0);
}

#[test]
fn after_reset_forget_nothing_earlier_can_come_back() {
    let folder = with_events(3);
    folder.pipe(&[], ":load t.jsonl\n:reset\n:undo\nlength(trace) == 3").exits(0).says("true");
    let forgotten = ":load t.jsonl\nforall (e: Event) e.n < 2\n:reset --forget\n";
    folder.pipe(&[], &format!("{forgotten}:undo")).exits(2).complains("nothing to undo");
    for cell in [":explain 2", ":explain", ":export rows.csv"] {
        let ran = folder.pipe(&[], &format!("{forgotten}{cell}"));
        ran.exits(2).complains("has freed what cell 2 saw");
    }
    folder.pipe(&[], ":reset all").exits(2).complains("`--forget` or nothing");
}

#[cfg(target_os = "linux")]
#[test]
fn at_the_prompt_reset_forget_returns_memory_to_the_system() {
    let folder = with_events(400_000);
    let mut terminal = crate::terminal::Terminal::open(&folder, &[], 80);
    let status = format!("/proc/{}/status", terminal.child.process_id().unwrap());
    let resident = || -> u64 {
        let status = std::fs::read_to_string(&status).unwrap();
        status.split_once("VmRSS:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
    };
    let before = resident();
    // Each of these has the trace in its state, its value, its witness or its steps.
    let cells = [
        ":load t.jsonl",
        "1",
        "length(trace) < 5",
        ":explain",
        "let all = trace",
        "forall (g in group_by(trace, e => e.n % 2)) count(g.items) < 3",
        "invariant few: count(trace, e => e.n >= 0) <= 400000",
        "let more: Event = {n: 1}",
    ];
    (2..).zip(cells).for_each(|(next, cell)| _ = terminal.enter(cell, next));
    let loaded = resident();
    terminal.enter(":reset --forget", cells.len() + 2);
    let after = resident();
    assert!(after < before + (loaded - before) / 2, "{before}, {loaded} and {after} kB");
}

#[test]
fn what_reset_forget_leaves_is_saved_and_exported_and_runs_again() {
    let folder = with_events(300);
    let cells = ":load t.jsonl\ntrace\nforall (e: Event) e.n < 2\ntrace[0].none > 1\n";
    folder.pipe(&[], &format!("{cells}:save whole.tri"));
    folder.pipe(&[], &format!("{cells}:reset --forget\n:save freed.tri\n:export freed.md"));
    let [whole, freed, export] = ["whole.tri", "freed.tri", "freed.md"]
        .map(|name| std::fs::read_to_string(folder.path(name)).unwrap());
    assert!(whole.contains("#=> false") && freed.starts_with(&whole), "{whole}\n{freed}");
    assert!(export.contains("false\n`:reset --forget` has freed"), "{export}");
    folder.run(&["replay", "freed.tri"]).exits(0);
}

#[test]
fn a_quadratic_claim_warns_before_it_is_done() {
    let folder = with_events(50_000);
    for claim in [
        "forall (a: Event) forall (b: Event) a.n * b.n >= 0",
        "trace.map(a => count(trace, b => a.n * b.n == 7))",
    ] {
        let mut command = Command::new(BINARY);
        command.args(["eval", "--timeout", "60s", "-l"]).arg(folder.path("t.jsonl")).arg(claim);
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let warning = BufReader::new(child.stderr.take().unwrap()).lines().next();
        child.kill().unwrap();
        child.wait().unwrap();
        let warning = warning.unwrap().unwrap();
        assert!(
            warning.contains("this will take about") && warning.contains("quadratic"),
            "{warning}"
        );
    }
}

#[test]
fn long_output_is_whole_and_the_same_with_colour() {
    let folder = with_events(1_300);
    for (cell, more_lines) in [(":show trace", 2), (":universe Event --all", 3)] {
        let [plain, coloured] = ["never", "always"]
            .map(|when| folder.run(&["eval", "--color", when, "-l", "t.jsonl", cell]).out);
        let mut pieces = coloured.split('\u{1b}');
        let first = pieces.next().unwrap().to_owned();
        let stripped = pieces.fold(first, |text, piece| text + piece.split_once('m').unwrap().1);
        assert_eq!((plain.lines().count(), &plain), (1_300 + more_lines, &stripped));
    }
}
