//! Full disks, closed pipes, and files from other people.

use crate::support::Folder;

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let old = "range(0, 60)\n".repeat(20);
    let folder = Folder::new().with("s.tri", &old);
    // No file may grow past one block, as if the disk were full.
    for command in
        ["tertium replay s.tri --update", "(cat s.tri; echo :save s.tri --force) | tertium"]
    {
        folder
            .shell(&format!("trap '' XFSZ; ulimit -f 1; {command}"))
            .exits(2)
            .complains("cannot write");
        assert_eq!(folder.read("s.tri"), old);
        assert_eq!(folder.path("").read_dir().unwrap().count(), 1);
    }
}

#[test]
fn saving_does_not_replace_a_file_of_someone_else_unasked() {
    let folder = Folder::new().with("theirs.tri", "1\n");
    folder.pipe(&[], "2\n:save theirs.tri").exits(2).complains("--force");
    assert_eq!(folder.read("theirs.tri"), "1\n");
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_is_quiet() {
    let ran = Folder::new()
        .with("script", ":show range(0, 20000)\n".repeat(3))
        .shell("tertium < script | head -n 1");
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("[\n", ""));
}

#[test]
fn a_session_from_someone_else_only_reads() {
    for cell in [
        ":save out.tri --force",
        ":export out.md",
        ":edit 1 :save out.tri",
        ":replay other.tri",
        ":load -",
    ] {
        let folder = Folder::new().with("theirs.tri", format!("1\n{cell}\n"));
        folder.run(&["replay", "theirs.tri"]).exits(1);
        folder.run(&["check", "theirs.tri"]).exits(2);
        folder.pipe(&[], ":load theirs.tri\n:replay theirs.tri\n:rerun").exits(2);
        assert_eq!(folder.path("").read_dir().unwrap().count(), 1, "{cell}");
    }
}

#[test]
fn a_load_cycle_is_an_error() {
    let folder = Folder::new().with("a.tri", ":load b.tri").with("b.tri", ":load ./a.tri");
    folder.run(&["eval", ":load a.tri"]).exits(2).complains("cycle");
}

#[test]
fn terminal_escapes_are_shown_and_not_obeyed() {
    let events =
        "{\"kind\": \"\\u001b[2Jx\", \"\\u001b]0;t\\u0007\": \"\\u009b31m\\u202e\"}\n\x1b[31m\n";
    let script = ":load e\x1b.jsonl --by kind\ntrace\nforall (e: Event) e.kind == \"\"\n:explain --full\n:witnesses\n:universe\n:show trace[0]\n\x1b[1m\n:cells";
    let folder = Folder::new().with("e\x1b.jsonl", events);
    for flags in [&[][..], &["--json", "--explain"]] {
        let ran = folder.pipe(flags, script).says("\\u001b");
        assert_eq!(
            (ran.out + &ran.err).find(|c: char| c.is_control() && c != '\n' || c == '\u{202e}'),
            None
        );
    }
}

#[test]
fn a_load_that_fails_leaves_the_session_as_it_was() {
    let folder = Folder::with_shop().with("broken.json", "[{\"a\": 1},\n {\"a\": }]");
    assert_eq!(folder.results(":load shop.jsonl\n:load shop.jsonl broken.json\n:load shop.jsonl --by knd\nlength(trace)"), ["15 events", "error (format)", "error (name)", "15"]);
}
