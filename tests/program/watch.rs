//! `tertium watch` and `:follow`, on files that grow and are rotated while they run.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::{Duration, UNIX_EPOCH};

use serde_json::{Value, json};

use crate::support::{BINARY, Folder, in_project};

/// Only a test that fails waits so long.
const PATIENCE: Duration = Duration::from_secs(60);
const SPEC: &str = r#"
invariant positive: forall (e: Event) e.n > 0
invariant paid: always o: o.kind == "order" implies eventually p within 10s: p.kind == "payment" and p.n == o.n
"#;

/// A watch with `--json` that is running.
struct Watch {
    child: Child,
    out: Receiver<String>,
    err: Receiver<String>,
}

fn lines_of(stream: impl std::io::Read + Send + 'static) -> Receiver<String> {
    let (sender, lines) = channel();
    thread::spawn(move || {
        BufReader::new(stream).lines().try_for_each(|it| sender.send(it.unwrap()))
    });
    lines
}

fn event(second: u32, kind: &str, n: i32) -> String {
    let time = format!("2026-01-01T00:{:02}:{:02}Z", second / 60, second % 60);
    format!("{}\n", json!({"time": time, "kind": kind, "n": n}))
}

/// One that `positive` fails for, and so shows that all before it was read.
fn bad(second: u32) -> String {
    event(second, "tick", -(second as i32))
}

impl Folder {
    fn append(&self, name: &str, text: impl AsRef<[u8]>) {
        let file = File::options().append(true).create(true).open(self.path(name));
        file.unwrap().write_all(text.as_ref()).unwrap();
    }

    fn rename(&self, old: &str, new: &str) {
        fs::rename(self.path(old), self.path(new)).unwrap();
    }
}

fn with_spec(spec: &str) -> Folder {
    Folder::new().with("s.tri", spec)
}

impl Watch {
    fn of(folder: &Folder, arguments: &[&str]) -> Self {
        Self::running(folder, &[&["watch", "--json", "s.tri"], arguments].concat())
    }

    fn running(folder: &Folder, arguments: &[&str]) -> Self {
        let mut command = Command::new(BINARY);
        command
            .args(arguments)
            .current_dir(folder.path(""))
            .env("XDG_STATE_HOME", folder.path("state"));
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        let (out, err) =
            (lines_of(child.stdout.take().unwrap()), lines_of(child.stderr.take().unwrap()));
        Self { child, out, err }
    }

    fn next(&self) -> Value {
        let line = self.out.recv_timeout(PATIENCE);
        serde_json::from_str(
            &line.unwrap_or_else(|_| panic!("{:?}", Vec::from_iter(self.err.try_iter()))),
        )
        .unwrap()
    }

    /// The next finding, as in `positive false app.log:3`.
    #[track_caller]
    fn finds(&self, wanted: &str) -> Value {
        let found = self.next();
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let witness = &found["witnesses"][0];
        let place = format!("{}:{}", text(&witness["file"]), witness["line"]);
        assert_eq!(
            format!("{} {} {place}", text(&found["clause"]), text(&found["verdict"])),
            wanted,
            "{found}"
        );
        found
    }

    fn says(&self, text: &str) {
        while !self.err.recv_timeout(PATIENCE).unwrap().contains(text) {}
    }

    fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{name} {}", self.child.id())])
                .status()
                .unwrap()
                .success()
        );
    }

    /// Keeps it from looking for so long, and then while the files `change`.
    fn hold_up(&self, milliseconds: u64, change: impl FnOnce()) {
        self.signal("STOP");
        thread::sleep(Duration::from_millis(milliseconds));
        change();
        self.signal("CONT");
    }

    /// The exit code, and each clause's true, false, unknown and pending. No finding may be left.
    #[track_caller]
    fn stop(mut self) -> (i32, Vec<[u64; 4]>) {
        self.signal("TERM");
        let report = self.next();
        let clauses = report["clauses"].as_array().unwrap_or_else(|| panic!("{report}"));
        let counts = |clause: &Value| {
            ["true", "false", "unknown", "pending"].map(|key| clause[key].as_u64().unwrap())
        };
        (self.child.wait().unwrap().code().unwrap(), clauses.iter().map(counts).collect())
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn a_deadline_is_a_finding_only_once_a_later_event_has_passed_it() {
    let folder = with_spec(SPEC).with("app.log", event(0, "order", 1) + &bad(10));
    let watch = Watch::of(&folder, &["app.log"]);
    watch.finds("positive false app.log:2");
    folder.append("app.log", event(11, "order", 2));
    assert_eq!(watch.finds("paid false app.log:1")["witnesses"][0]["value"]["n"], 1);
    assert_eq!(watch.stop(), (1, vec![[2, 1, 0, 0], [1, 1, 0, 1]]));
}

#[test]
fn the_exit_code_at_the_end_of_a_pipe_counts_what_is_pending() {
    let folder = with_spec(SPEC);
    let ended = |input: String| folder.pipe(&["watch", "s.tri", "-", "--junit", "r.xml"], &input);
    ended(event(0, "order", 1) + &event(1, "payment", 1)).exits(0);
    ended(event(0, "order", 1)).exits(3).says("1 instance still pending");
    assert!(folder.read("r.xml").contains("<skipped"));
    ended(event(0, "order", 1) + &event(20, "tick", 1)).exits(1).says("✗ paid   fails for o = ");
    ended(String::new()).exits(3).says("there were no events");
}

#[test]
fn flaws_are_told_when_first_met_and_counted_at_the_end() {
    let flawed = |second| "{\"n\":1,\"time\":\"soon\"}\n{\"n\":\n".to_owned() + &bad(second);
    let start = event(0, "tick", 1).repeat(5) + &flawed(1);
    let folder =
        with_spec("invariant positive: forall (e: Event) (e.n ?? 1) > 0").with("app.log", start);
    let watch = Watch::of(&folder, &["app.log"]);
    watch.finds("positive false app.log:8");
    watch.says("1 unreadable line kept as unknown on line 7");
    folder.append("app.log", flawed(2) + &flawed(3));
    watch.finds("positive false app.log:11");
    watch.finds("positive false app.log:14");
    watch.signal("TERM");
    watch.says("3 events with an unreadable time, first on line 6");
    watch.says("3 unreadable lines kept as unknown, first on line 7");
    assert_eq!(watch.next()["warnings"].as_array().unwrap().len(), 2);
}

#[test]
fn fail_fast_stops_at_the_first_violation() {
    let folder = with_spec(SPEC).with("app.log", bad(1) + &bad(2));
    let cells =
        folder.run(&["watch", "s.tri", "app.log", "--json", "--fail-fast"]).exits(1).cells();
    assert_eq!([&cells[0]["clause"], &cells[1]["clauses"][1]["verdict"]], ["positive", "unknown"]);
}

#[test]
fn what_each_clause_costs_is_said_at_the_start_and_the_rest_is_checked_at_the_end() {
    let spec = "invariant ids: unique(trace, e => e.n)\ninvariant mean: avg(trace, e => e.n) > 5";
    let ran = with_spec(spec).pipe(&["watch", "s.tri", "-", "--json"], &event(0, "a", 1).repeat(2));
    let ran = ran
        .exits(1)
        .complains("`ids` has no bound in time")
        .complains("`mean` cannot be decided before the end");
    let cells = ran.cells();
    let lines = [0, 1].map(|nth| cells[0]["witnesses"][nth]["line"].as_u64());
    assert_eq!((lines, &cells[1]["clause"], cells.len()), ([Some(2), Some(1)], &json!("mean"), 3));
}

#[test]
fn a_witness_that_is_found_at_the_end_has_the_fields_that_no_clause_reads() {
    let spec = "invariant usual: forall (e: Event) e.n < 2 * avg(trace, it => it.n)";
    let log = event(0, "small", 1).repeat(300) + &event(1, "large", 50);
    let cells = with_spec(spec).pipe(&["watch", "s.tri", "-", "--json"], &log).exits(1).cells();
    for witness in [&cells[0]["witnesses"][0], &cells[1]["clauses"][0]["witnesses"][0]] {
        assert_eq!([&witness["line"], &witness["value"]["kind"]], [&json!(301), &json!("large")]);
    }
}

#[test]
fn half_a_line_and_half_a_stack_trace_are_waited_for() {
    let folder = with_spec(SPEC).with("app.log", bad(1) + &bad(2)[..20]);
    let watch = Watch::of(&folder, &["app.log"]);
    watch.finds("positive false app.log:1");
    folder.append("app.log", &bad(2)[20..]);
    watch.finds("positive false app.log:2");
    assert_eq!(watch.stop().1[0], [0, 2, 0, 0]);

    let spec = r#"invariant traced: forall (e: Event) e.level == "error" and contains(e.message, "Main.java")"#;
    let start = "2026-01-01 00:00:00 INFO up\n2026-01-01 00:00:01 ERROR boom\n";
    let folder = with_spec(spec).with("app.log", start);
    let watch = Watch::of(&folder, &["app.log"]);
    watch.finds("traced false app.log:1");
    folder.append(
        "app.log",
        "java.lang.Error: x\n\tat a.Main.run(Main.java:3)\n2026-01-01 00:00:02 INFO on\n",
    );
    watch.finds("traced false app.log:5");
    assert_eq!(watch.stop().1, [[1, 2, 0, 0]]);
}

#[test]
fn a_renamed_file_is_read_to_its_end_and_never_again() {
    for input in ["logs/app.log", "logs", "logs/app.log*"] {
        let folder = with_spec(SPEC).with("logs/app.log", bad(1));
        let watch = Watch::of(&folder, &[input]);
        watch.finds("positive false logs/app.log:1");
        watch.signal("STOP");
        folder.append("logs/app.log", bad(2));
        folder.rename("logs/app.log", "logs/app.log.2");
        folder.append("logs/app.log.1", bad(3));
        folder.append("logs/app.log", bad(4));
        watch.signal("CONT");
        for place in ["app.log:2", "app.log.1:1", "app.log:1"] {
            watch.finds(&format!("positive false logs/{place}"));
        }
        folder.append("logs/app.log.2", bad(5));
        watch.finds("positive false logs/app.log:3");
        assert_eq!(watch.stop().1[0], [0, 5, 0, 0]);
    }
}

#[test]
fn after_copytruncate_the_copy_gives_the_rest_and_a_gap_follows() {
    let folder =
        with_spec("invariant positive: forall (e: Event) e.n > 0").with("logs/app.log", bad(1));
    let watch = Watch::of(&folder, &["logs"]);
    watch.finds("positive false logs/app.log:1");
    watch.signal("STOP");
    folder.write("logs/app.log.1", bad(1) + &bad(2));
    // It is as long as it was, so its size shows nothing.
    folder.write("logs/app.log", bad(3));
    watch.signal("CONT");
    folder.append("logs/app.log", bad(4));
    watch.finds("positive false logs/app.log:2");
    let gap = watch.finds("positive unknown logs/app.log:3");
    assert!(gap["reasons"][0]["message"].as_str().unwrap().contains("truncated"));
    watch.finds("positive false logs/app.log:1");
    watch.finds("positive false logs/app.log:2");
    assert_eq!(watch.stop().1, [[0, 4, 1, 0]]);
}

#[test]
fn files_that_appear_later_are_read_and_earlier_lines_can_be_passed_over() {
    let folder = with_spec(SPEC).with("a.log", bad(1) + &bad(2));
    let watch = Watch::of(&folder, &["*.log", "later.jsonl", "--from-end"]);
    watch.says("there is no `later.jsonl` yet");
    for (second, name, line) in [(3, "a.log", 3), (4, "b.log", 1), (5, "later.jsonl", 1)] {
        folder.append(name, bad(second));
        watch.finds(&format!("positive false {name}:{line}"));
    }
    assert_eq!(watch.stop().1[0], [0, 3, 0, 0]);
}

#[test]
fn lateness_merges_logs_and_a_later_event_is_reported() {
    let folder = with_spec(SPEC).with("a.log", event(0, "order", 1) + &bad(13)).with("b.log", "");
    let watch = Watch::of(&folder, &["a.log", "b.log", "--lateness", "5s"]);
    watch.finds("positive false a.log:2");
    folder.append("b.log", event(9, "payment", 1) + &bad(30));
    watch.finds("positive false b.log:2");
    folder.append("a.log", event(14, "payment", 7));
    watch.says("late, which is more than `--lateness` allows");
    watch.finds("paid unknown a.log:3");
    assert_eq!(watch.stop().1[1], [5, 0, 1, 0]);
}

#[test]
fn the_wall_clock_lets_a_deadline_pass_on_a_quiet_log() {
    let folder = with_spec(SPEC)
        .with("app.log", json!({"time": "2001-01-01", "kind": "order", "n": 1}).to_string() + "\n");
    Watch::of(&folder, &["app.log", "--clock", "wall"]).finds("paid false app.log:1");
}

#[test]
fn a_fresh_event_is_not_late_by_the_wall_clock_though_its_time_is_cut_to_the_second() {
    let folder = with_spec(SPEC).with("app.log", "");
    let watch = Watch::of(&folder, &["app.log", "--clock", "wall"]);
    for line in 1..=3 {
        let time = UNIX_EPOCH.elapsed().unwrap().as_secs();
        folder.append("app.log", format!("{}\n", json!({"time": time, "kind": "tick", "n": 0})));
        watch.finds(&format!("positive false app.log:{line}"));
    }
    assert_eq!(watch.err.try_iter().find(|line| line.contains(" late")), None);
    assert_eq!(watch.stop(), (1, vec![[0, 3, 0, 0], [3, 0, 0, 0]]));
}

#[test]
fn a_restart_goes_on_where_the_watch_was_killed_even_past_a_rotation() {
    let spec = format!("{SPEC}invariant ids: unique(trace, e => e.n)");
    let folder = with_spec(&spec).with("app.log", event(0, "order", 1) + &bad(1));
    let arguments = ["app.log", "--state", "watch.state"];
    let watch = Watch::of(&folder, &arguments);
    watch.finds("positive false app.log:2");
    // The next finding shows that the first is written down.
    folder.append("app.log", event(2, "tick", 1));
    watch.finds("ids false app.log:3");
    while !folder.read("watch.state").contains(r#""counts":[2,1,0]"#) {
        thread::sleep(Duration::from_millis(20));
    }
    drop(watch);
    folder.append("app.log", bad(3));
    folder.rename("app.log", "app.log.1");
    folder.append("app.log", event(20, "tick", 1));
    let watch = Watch::of(&folder, &arguments);
    for finding in ["positive false app.log:4", "paid false app.log:1", "ids false app.log:1"] {
        watch.finds(finding);
    }
    assert_eq!(watch.stop(), (1, vec![[3, 2, 0, 0], [4, 1, 0, 0], [0, 1, 0, 0]]));
    folder.write("s.tri", "true");
    folder.run(&[&["watch", "s.tri"], &arguments[..]].concat()).exits(2).complains("another spec");
    folder
        .run(&["watch", "s.tri", "-", "--state", "app.log"])
        .exits(2)
        .complains("is left as it is");
}

#[test]
fn a_new_file_with_the_inode_of_the_old_one_is_not_taken_for_a_truncation() {
    let folder = with_spec(SPEC).with("app.log", bad(1));
    let arguments = ["app.log", "--state", "watch.state"];
    let watch = Watch::of(&folder, &arguments);
    watch.finds("positive false app.log:1");
    watch.stop();
    // As when it is compressed. Many file systems give a new file the inode that was freed last.
    folder.write("app.log.1", bad(1) + &bad(2));
    fs::remove_file(folder.path("app.log")).unwrap();
    folder.write("app.log", bad(3));
    let watch = Watch::of(&folder, &arguments);
    watch.finds("positive false app.log:2");
    watch.finds("positive false app.log:1");
    assert_eq!(watch.stop().1[0], [0, 3, 0, 0]);
}

#[test]
fn a_pipe_may_be_given_again_from_its_start_or_go_on() {
    let folder = with_spec(SPEC);
    let findings = |input: String| {
        folder.pipe(&["watch", "s.tri", "-", "--json", "--state", "w"], &input).cells().len() - 1
    };
    assert_eq!([findings(bad(1)), findings(bad(1) + &bad(2)), findings(bad(3))], [1, 1, 1]);
}

#[test]
fn the_first_version_of_the_state_file_still_opens() {
    let frozen =
        |name: &str| fs::read(in_project(&format!("tests/frozen/watch-1/{name}"))).unwrap();
    let folder = ["s.tri", "app.log", "watch.state"]
        .iter()
        .fold(Folder::new(), |folder, name| folder.with(name, frozen(name)));
    folder.append("app.log", event(5, "payment", 1) + &event(30, "tick", 9));
    let watch = Watch::of(&folder, &["app.log", "--state", "watch.state"]);
    watch.finds("paid false app.log:2");
    watch.finds("ids false app.log:4");
    assert_eq!(watch.stop().1[..2], [[4, 1, 0, 0], [4, 1, 0, 0]]);
}

#[test]
fn types_of_by_are_empty_until_their_first_event() {
    let spec = "invariant paid: always o in Order: eventually p in Payment within 10s: p.n == o.n";
    let watched =
        |input: String| with_spec(spec).pipe(&["watch", "s.tri", "-", "--by", "kind"], &input);
    watched(event(0, "order", 1) + &event(20, "tick", 1))
        .exits(1)
        .complains("there is no type `Payment` yet");
    watched(event(0, "tick", 1)).exits(3).says("there is no type `Order` yet");
}

#[test]
fn every_example_is_watched_as_it_is_checked() {
    let folder = Folder::with_sessions().with("op.tri", "op Login(password: string) pre: length(password) >= 8; post: success implies User.lookup({email: input.email}).failures == 0; end");
    folder.write(
        "auth.tri",
        r#"obj Failed = Event with extract(message, "Failed password for {user} from {ip} ")
obj Login = Event with extract(message, "Accepted {} for {user} from {ip} ")
always g in Login: not once f in Failed within 10s: f.ip == g.ip"#,
    );
    for (spec, trace, by) in [
        ("sessions/shop-spec.tri", "shop.jsonl", &["--by", "kind"][..]),
        ("op.tri", "logins.jsonl", &[]),
        ("auth.tri", "auth.log", &[]),
    ] {
        let [checked, watched] = ["check", "watch"].map(|command| {
            let text = folder.read(&format!("sessions/traces/{trace}"));
            let report = folder
                .pipe(&[&[command, spec, "-", "--json"], by].concat(), &text)
                .cells()
                .pop()
                .unwrap();
            let keys = ["name", "verdict", "true", "false", "unknown", "tested", "witnesses"];
            Vec::from_iter(
                report["clauses"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|it| keys.map(|key| it[key].clone())),
            )
        });
        assert_eq!(watched, checked);
    }
}

#[test]
fn follow_grows_the_universe_and_the_saved_session_replays() {
    let folder = Folder::new().with("app.log", event(0, "order", 1));
    let mut session = Watch::running(&folder, &["--json"]);
    let script = ":load app.log --by kind\ninvariant positive: forall (e: Event) e.n > 0\nlength(trace)\n\
                  :follow\nlength(trace) + length(Tick)\n:save s.tri\n";
    session.child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    session.says("following app.log");
    folder.append("app.log", bad(1) + r#"{"half": "#);
    let [.., change] = [(); 4].map(|()| session.next());
    assert!(change["warnings"][0]["message"].as_str().unwrap().contains("`positive` is now false"));
    session.signal("INT");
    let [load, sum, _] = [(); 3].map(|()| session.next());
    assert_eq!((&load["files"][0]["count"], &sum["value"]), (&json!(1), &json!(3)));
    folder.append("app.log", "1}\n");
    folder.run(&["replay", "s.tri"]).exits(0);
}

#[test]
fn a_window_may_hold_any_number_of_events() {
    let folder = with_spec("forall (w in windows(trace, 1h)) count(w) < 9000");
    let ran = folder.pipe(&["watch", "s.tri", "-", "--json"], &event(0, "tick", 1).repeat(8999));
    assert_eq!(ran.exits(0).json()["clauses"][0]["true"], 8999);
}

#[test]
fn the_one_deadline_that_is_missed_is_found_among_any_number_that_were_open() {
    let orders = (1..=130_000).map(|n| event(0, "order", n));
    let payments = (1..=130_000).filter(|&n| n != 70_000).map(|n| event(5, "payment", n));
    let log = String::from_iter(orders.chain(payments).chain([event(20, "tick", 1)]));
    let folder = with_spec(SPEC).with("app.log", log);
    let watch = Watch::of(&folder, &["app.log"]);
    assert_eq!(watch.finds("paid false app.log:70000")["witnesses"][0]["value"]["n"], 70_000);
    assert_eq!(watch.stop(), (1, vec![[260_000, 0, 0, 0], [259_999, 1, 0, 0]]));
}

#[test]
fn a_log_that_was_empty_at_the_checkpoint_may_have_been_copied_and_truncated_since() {
    let folder = with_spec("invariant positive: forall (e: Event) e.n > 0").with("app.log", "");
    let arguments = ["app.log", "--state", "watch.state"];
    let watch = Watch::of(&folder, &arguments);
    while !folder.path("watch.state").exists() {
        thread::sleep(Duration::from_millis(20));
    }
    drop(watch);
    // A file's time is coarser than the clock.
    thread::sleep(Duration::from_millis(50));
    folder.write("app.log.1", bad(1));
    let watch = Watch::of(&folder, &arguments);
    watch.finds("positive false app.log.1:1");
    watch.finds("positive unknown app.log.1:2");
}

#[test]
fn an_open_deadline_is_not_taken_for_a_gap() {
    let spec = "always o: o.n != 1 or ((eventually p within 10s: p.n == 2) ?? false)";
    let folder = with_spec(spec).with("app.log", event(0, "order", 1));
    let watch = Watch::of(&folder, &["app.log"]);
    watch.says("reading app.log");
    folder.append("app.log", event(1, "payment", 2));
    assert_eq!(watch.stop(), (0, vec![[2, 0, 0, 0]]));
}

/// Gives each line only once the one before has made `seen` fail.
fn line_by_line(claim: &str, lines: &[&str]) -> String {
    let folder =
        with_spec(&format!("invariant own: {claim}\ninvariant seen: forall (_e: Event) false"));
    let watch = Watch::of(&folder, &["app.log"]);
    for line in lines {
        folder.append("app.log", format!("{line}\n"));
        while watch.next()["clause"] != "seen" {}
    }
    watch.signal("TERM");
    let report =
        std::iter::repeat_with(|| watch.next()).find(|it| it["clauses"].is_array()).unwrap();
    report["clauses"][0]["verdict"].as_str().unwrap().to_owned()
}

#[test]
fn what_was_read_before_the_format_was_clear_is_right_or_unknown() {
    let claim = r#"forall (e: Event) not starts_with(e.message, "[main]")"#;
    let [first, second] = [0, 1].map(|second| format!("2026-01-01 10:00:0{second} INFO "));
    let labelled = format!("{first}[main] com.x.App - Failed");
    assert_eq!(
        line_by_line(claim, &[&labelled, &format!("{second}[main] com.x.App - ok")]),
        "true"
    );
    assert_eq!(line_by_line(claim, &[&labelled, &format!("{second}ok")]), "unknown");
    assert_eq!(line_by_line(claim, &[&labelled]), "unknown");
    assert_eq!(
        line_by_line("forall (e: Event) e.n < 100", &["id;n\n1;1.234", "2;12,5"]),
        "unknown"
    );
    assert_eq!(line_by_line("forall (e: Event) e.id < 9", &["id;n\n1;1.234", "2;12,5"]), "true");
    let late_trace = [&format!("{first}bad"), "java.lang.Boom: x"];
    assert_eq!(
        line_by_line(r#"forall (e: Event) not contains(e.text, "Boom")"#, &late_trace),
        "unknown"
    );
}

#[test]
fn the_wall_clock_is_set_to_a_log_that_is_off_from_its_first_line() {
    let folder = with_spec(&SPEC.replace("10s", "50s"));
    let watch = Watch::of(&folder, &["app.log", "--clock", "wall"]);
    watch.says("waited for");
    thread::sleep(Duration::from_millis(300));
    folder.append("app.log", event(0, "order", 1));
    watch.says("off this machine's clock");
    folder.append("app.log", event(1, "payment", 1) + &bad(2));
    watch.finds("positive false app.log:3");
    assert_eq!(watch.stop().1[1], [3, 0, 0, 0]);
}

#[test]
fn a_log_is_read_once_though_it_is_named_twice_or_replaced_by_its_copy() {
    let folder = with_spec(SPEC).with("app.log", bad(1));
    let watch = Watch::of(&folder, &["app.log", "./app.log"]);
    watch.finds("positive false app.log:1");
    folder.append("copy", bad(1) + &bad(2));
    folder.rename("copy", "app.log");
    watch.finds("positive false app.log:2");
    assert_eq!(watch.stop().1[0], [0, 2, 0, 0]);
}

#[test]
fn follow_completes_the_half_line_that_was_loaded() {
    let last = bad(1);
    let folder = Folder::new().with("app.log", event(0, "order", 1) + &last[..20]);
    let mut session = Watch::running(&folder, &["--json"]);
    let script = ":load app.log\ninvariant positive: forall (e: Event) e.n > 0\n:follow\nlength(trace)\n:save s.tri\n";
    session.child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    session.says("following app.log");
    folder.append("app.log", &last[20..]);
    _ = [(); 3].map(|()| session.next());
    session.signal("INT");
    let [_, length, _] = [(); 3].map(|()| session.next());
    assert_eq!(length["value"], 2);
    folder.run(&["replay", "s.tri"]).exits(0);
}

const POSITIVE: &str = "invariant positive: forall (e: Event) e.n > 0";

/// One run with a state file, up to these findings. Gives the first clause's counts.
#[track_caller]
fn resumed(folder: &Folder, log: &str, findings: &[&str]) -> [u64; 4] {
    let watch = Watch::of(folder, &[log, "--state", "watch.state"]);
    findings.iter().for_each(|finding| _ = watch.finds(finding));
    watch.stop().1[0]
}

impl Folder {
    /// Moves each file of the log one number up, and begins a new one.
    fn rotate(&self, log: &str, text: impl AsRef<[u8]>) {
        let count = (1..).take_while(|it| self.path(&format!("{log}.{it}")).exists()).count();
        for number in (1..=count).rev() {
            self.rename(&format!("{log}.{number}"), &format!("{log}.{}", number + 1));
        }
        self.rename(log, &format!("{log}.1"));
        self.append(log, text);
    }
}

#[test]
fn a_file_that_a_checkpoint_has_yet_to_begin_is_found_again_under_another_name() {
    for rotations in [1, 2] {
        let folder = with_spec(POSITIVE).with("app.log", bad(1));
        resumed(&folder, "app.log", &["positive false app.log:1"]);
        (0..rotations).for_each(|nth| folder.rotate("app.log", bad(2 + nth)));
        // It leaves only the checkpoint from before any reading, as an early kill does.
        folder
            .run(&["watch", "s.tri", "app.log", "--state", "watch.state", "--fail-fast"])
            .exits(1);
        folder.rotate("app.log", bad(9));
        let findings = &["positive false app.log.1:1", "positive false app.log:1"];
        let counts = resumed(&folder, "app.log", &findings[2 - rotations as usize..]);
        assert_eq!(counts, [0, 2 + u64::from(rotations), 0, 0]);
    }
}

#[test]
fn a_log_may_come_and_be_rotated_while_the_watch_is_down() {
    let folder = with_spec(POSITIVE).with("other.log", bad(1));
    let arguments = ["app.log", "other.log", "--state", "watch.state"];
    let watch = Watch::of(&folder, &arguments);
    watch.finds("positive false other.log:1");
    watch.signal("TERM");
    watch.says("`app.log` never came");
    watch.next();
    // A file's time is coarser than the clock.
    thread::sleep(Duration::from_millis(50));
    folder.write("app.log.1", bad(2));
    folder.write("app.log", bad(3));
    thread::sleep(Duration::from_millis(50));
    // Its checkpoint is from before any reading, and later than both files.
    folder.run(&[&["watch", "s.tri", "--fail-fast"], &arguments[..]].concat()).exits(1);
    let watch = Watch::of(&folder, &arguments);
    watch.finds("positive false app.log:1");
    assert_eq!(watch.stop().1, [[0, 3, 0, 0]]);
}

#[test]
fn the_last_record_of_a_rotated_text_log_comes_before_the_first_of_the_next() {
    let line = |second: u32, message: &str| format!("2026-01-01 00:00:0{second} INFO {message}\n");
    let spec =
        r#"invariant asked: always b: b.message == "done" implies once a: a.message == "asked""#;
    let folder = with_spec(spec).with("app.log", line(0, "done"));
    resumed(&folder, "app.log", &["asked false app.log:1"]);
    folder.append("app.log", line(1, "asked"));
    folder.rotate("app.log", line(2, "done") + &line(3, "idle"));
    let watch = Watch::of(&folder, &["app.log", "--state", "watch.state"]);
    watch.says("reading app.log");
    assert_eq!(watch.stop().1, [[3, 1, 0, 0]]);
}

#[test]
fn a_header_that_every_file_has_does_not_hide_a_rotation() {
    for is_renamed in [true, false] {
        let folder =
            with_spec(POSITIVE).with("app.csv.1", "id,n\nold,-9\n").with("other.log", bad(1));
        thread::sleep(Duration::from_millis(50));
        folder.write("app.csv", "id,n\n");
        let arguments = ["app.csv", "other.log", "--state", "watch.state"];
        let watch = Watch::of(&folder, &arguments);
        watch.finds("positive false other.log:1");
        watch.stop();
        thread::sleep(Duration::from_millis(50));
        folder.append("app.csv", "a,-1\n");
        folder.rename("app.csv.1", "app.csv.2");
        match is_renamed {
            true => folder.rename("app.csv", "app.csv.1"),
            false => folder.write("app.csv.1", folder.read("app.csv")),
        }
        folder.write("app.csv", "id,n\nb,1\nc,-2\n");
        let watch = Watch::of(&folder, &arguments);
        watch.finds("positive false app.csv:2");
        if !is_renamed {
            watch.finds("positive unknown app.csv:3");
        }
        watch.finds("positive false app.csv:3");
        assert_eq!(watch.stop().1, [[1, 3, u64::from(!is_renamed), 0]]);
    }
}

#[test]
fn a_file_that_is_truncated_and_grows_to_its_old_length_is_read_again() {
    let folder = with_spec(POSITIVE).with("app.log", bad(1));
    let watch = Watch::of(&folder, &["app.log"]);
    watch.finds("positive false app.log:1");
    watch.hold_up(50, || folder.write("app.log", bad(2)));
    watch.finds("positive unknown app.log:2");
    watch.finds("positive false app.log:1");
}

#[test]
fn a_copy_under_an_unusual_name_is_not_read_as_a_new_log() {
    let folder = with_spec(POSITIVE).with("logs/app.log", bad(1));
    let arguments = ["logs", "--state", "watch.state"];
    let watch = Watch::of(&folder, &arguments);
    watch.finds("positive false logs/app.log:1");
    folder.write("logs/old/app.log.1", bad(1));
    watch.says("`logs/old/app.log.1` is taken for a copy");
    folder.write("logs/app.log.errors", bad(2));
    watch.finds("positive false logs/app.log.errors:1");
    watch.stop();
    folder.append("logs/app.log", bad(3));
    assert_eq!(resumed(&folder, "logs", &["positive false logs/app.log:2"]), [0, 3, 0, 0]);
}

#[test]
fn a_rotated_file_that_is_being_compressed_is_read_once() {
    let with_packed = |bytes: &[u8]| {
        let folder =
            with_spec(POSITIVE).with("logs/app.log.1", bad(2)).with("logs/app.log", bad(3));
        folder.with("logs/app.log.1.gz", bytes)
    };
    let findings = ["positive false logs/app.log.1:1", "positive false logs/app.log:1"];
    assert_eq!(resumed(&with_packed(&gzipped(&bad(2))[..12]), "logs", &findings), [0, 2, 0, 0]);
    // This one has other lines, from a time when the log was compressed.
    let other = with_packed(&gzipped(&event(2, "tick", 1)));
    assert_eq!(resumed(&other, "logs", &findings), [1, 2, 0, 0]);
}

fn gzipped(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn the_rest_of_a_file_is_found_where_it_was_compressed_under_its_own_name() {
    let folder = with_spec(POSITIVE).with("logs/app-2026-01-01.log", bad(1));
    resumed(&folder, "logs", &["positive false logs/app-2026-01-01.log:1"]);
    folder.write("logs/app-2026-01-01.log.gz", gzipped(&(bad(1) + &bad(2))));
    fs::remove_file(folder.path("logs/app-2026-01-01.log")).unwrap();
    assert_eq!(
        resumed(&folder, "logs", &["positive false logs/app-2026-01-01.log:2"]),
        [0, 2, 0, 0]
    );
    assert_eq!(
        resumed(&folder.with("logs/b.log", bad(3)), "logs", &["positive false logs/b.log:1"]),
        [0, 3, 0, 0]
    );
}

#[test]
fn an_empty_log_may_be_filled_copied_and_truncated_between_two_looks() {
    let folder = with_spec(POSITIVE).with("app.log", "").with("other.log", bad(1));
    let watch = Watch::of(&folder, &["app.log", "other.log"]);
    watch.finds("positive false other.log:1");
    watch.hold_up(50, || {
        folder.write("app.log.1", bad(2));
        folder.write("app.log", bad(3));
    });
    for finding in ["false app.log.1:1", "unknown app.log.1:2", "false app.log:1"] {
        watch.finds(&format!("positive {finding}"));
    }
    assert_eq!(watch.stop().1, [[0, 3, 1, 0]]);
}

#[test]
fn a_watch_that_was_held_up_reads_the_files_that_are_left_after_a_gap() {
    let folder = with_spec(POSITIVE).with("app.log", bad(1));
    let watch = Watch::of(&folder, &["app.log"]);
    watch.finds("positive false app.log:1");
    watch.hold_up(1_100, || {
        (2..5).for_each(|second| folder.rotate("app.log", bad(second)));
        for name in ["app.log.3", "app.log.2"] {
            fs::remove_file(folder.path(name)).unwrap();
        }
    });
    for finding in ["unknown app.log:2", "false app.log.1:1", "false app.log:1"] {
        watch.finds(&format!("positive {finding}"));
    }
    assert_eq!(watch.stop().1, [[0, 3, 1, 0]]);
}

#[test]
fn a_table_with_the_same_long_header_and_a_similar_name_is_no_copy() {
    let header = (0..90).fold("n".to_owned(), |header, nth| format!("{header},column_{nth}"));
    let table = |n: i32| format!("{header}\n{n}{}\n", ",1".repeat(90));
    let folder = with_spec(POSITIVE).with("logs/app.csv", table(-1));
    let watch = Watch::of(&folder, &["logs"]);
    watch.finds("positive false logs/app.csv:2");
    folder.write("logs/app.csv.errors.csv", table(-2));
    watch.finds("positive false logs/app.csv.errors.csv:2");
}

#[test]
fn a_state_is_refused_once_a_file_that_the_spec_loads_has_changed() {
    let spec =
        ":load limits.tri\n:load users.csv --as User\ninvariant low: forall (e: Event) e.n < most";
    let folder =
        with_spec(spec).with("limits.tri", "let most = 5").with("users.csv", "id,n\na,1\n");
    let run = || folder.pipe(&["watch", "s.tri", "-", "--state", "w"], &event(0, "tick", 1));
    run().exits(0);
    folder.write("limits.tri", "# Why five.\nlet most = 5");
    run().exits(0);
    folder.write("limits.tri", "let most = 1");
    run().exits(2).complains("loads a file that has changed");
    folder.write("limits.tri", "let most = 5");
    folder.write("users.csv", "id,n\nb,1\n");
    run().exits(2).complains("loads a file that has changed");
}

#[test]
fn a_clause_that_is_checked_at_the_end_is_unknown_if_events_were_misread() {
    let rows = ["id;n\n1;1.234", "2;12,5"];
    assert_eq!(line_by_line("avg(trace, e => e.n) < 100", &rows), "unknown");
    assert_eq!(line_by_line("avg(trace, e => e.id) < 100", &rows), "true");
}

#[test]
fn a_log_that_is_rotated_all_the_time_is_read_once_through_kills() {
    const FILES: u32 = 120;
    let line = |n: u32| format!("2026-01-01 00:{:02}:{:02} INFO step {n}\n", n / 60, n % 60);
    let spec = r#"invariant early: forall (e: Event) e.message != "step 0" and e.message != "end""#;
    let folder = with_spec(spec).with("app.log", line(0));
    let arguments = ["app.log", "--state", "watch.state"];
    let mut watch = Watch::of(&folder, &arguments);
    watch.finds("early false app.log:1");
    for file in 0..FILES {
        folder.rotate("app.log", line(2 * file + 1) + &line(2 * file + 2));
        if file % 10 == 9 {
            drop(watch);
            watch = Watch::of(&folder, &arguments);
        }
        thread::sleep(Duration::from_millis(10));
    }
    folder.append("app.log", "2026-01-01 01:00:00 INFO end\n");
    watch.finds("early false app.log:3");
    assert_eq!(watch.stop().1, [[2 * u64::from(FILES), 2, 0, 0]]);
}
