//! Session files: the cases, the examples, the frozen formats, and saving and replaying.

use std::fs;

use crate::support::{Folder, files_in, in_project};

fn replays(folder: &str) {
    for path in files_in(folder, "tri") {
        let has_results = fs::read_to_string(&path).unwrap().contains("\n#=> ");
        let summary = if has_results { "with the same results" } else { "no recorded result" };
        Folder::new().run(&["replay", path.to_str().unwrap()]).exits(0).says(summary);
    }
}

#[test]
fn the_cases_replay() {
    replays("tests/cases");
}

#[test]
fn the_example_sessions_replay() {
    replays("sessions");
}

#[test]
fn a_session_of_format_1_replays() {
    replays("tests/frozen");
}

#[test]
fn a_journal_of_format_1_resumes_up_to_its_last_whole_cell() {
    let journal = fs::read_to_string(in_project("tests/frozen/version-1.journal")).unwrap();
    let resumed = |text: &str| {
        Folder::new()
            .with("state/tertium/old.journal", text)
            .pipe(&["--resume", "--json"], "[n, _4]\n1 / 0 or true")
            .cells()
    };
    let whole = resumed(&journal);
    assert_eq!(
        [&whole[0]["result"], &whole[1]["result"]],
        ["[3, 30]", "unknown (division_by_zero)"]
    );
    assert_eq!(resumed(&journal[..journal.rfind("n * 10").unwrap()])[0]["result"], "[3, unknown]");
}

#[test]
fn a_saved_session_replays_from_elsewhere_and_notices_changed_data() {
    let folder = Folder::with_shop().with("notes/.keep", "").with("elsewhere/.keep", "");
    let script = "# Why.\n:load shop.jsonl --by kind\n1 + * 2\nforall (p: Payment) p.amount < 200\nnot _3\n:explain 3\n:save notes/s.tri";
    folder.pipe(&["--open-world"], script).exits(2).says("leaving out 1 cell that failed");
    let saved = folder.read("notes/s.tri");
    let digest = saved.split("sha256:").nth(1).unwrap().lines().next().unwrap();
    let expected = "# tertium session 1\n:world open\n# Why.\n:load ../shop.jsonl --by kind\n#=> 15 events sha256:D\n\
        forall (p: Payment) p.amount < 200\n#=> unknown (open_world)\nnot _3\n#=> unknown (open_world)\n:explain 3\n";
    assert_eq!(saved.replace(digest, "D"), expected);
    folder.shell("cd elsewhere && tertium replay ../notes/s.tri").exits(0);

    folder.write("shop.jsonl", folder.read("shop.jsonl").replace("64,", "640,"));
    let replayed =
        folder.run(&["replay", "notes/s.tri"]).exits(1).says("the data has changed: ../shop.jsonl");
    replayed.says("notes/s.tri:6 forall (p: Payment) p.amount < 200\n  recorded: unknown (open_world)\n  now:      false");
}

#[test]
fn saving_renumbers_the_cells_that_others_name() {
    let folder = Folder::new();
    folder.pipe(&[], "1 +* 1\n:cells\n7\n{_3: _3}._3 * 2\n:explain 3 --full\n:save s.tri").exits(2);
    assert_eq!(
        folder.read("s.tri"),
        "# tertium session 1\n7\n#=> 7\n{_3: _1}._3 * 2\n#=> 14\n:explain 1 --full\n"
    );
}

#[test]
fn update_rewrites_the_results_and_no_other_byte() {
    let folder = Folder::new().with("s.tri", "\u{feff}# é  \r\n1 +\r\n   1 # two\r\n#=> 3\r\n\r\n1 / 0\r\n#=> unknown\r\nlet x = 1\r\n#=> 1\r\nx");
    folder.run(&["replay", "s.tri", "--update"]).exits(0).says("updated 3 results");
    assert_eq!(
        folder.read("s.tri"),
        "\u{feff}# é  \r\n1 +\r\n   1 # two\r\n#=> 2\r\n\r\n1 / 0\r\n#=> unknown\r\nlet x = 1\r\nx\r\n#=> 1\r\n"
    );

    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    folder.write("wide.tri", wide("\u{feff}\"é\"\n"));
    folder.run(&["replay", "wide.tri", "--update"]).exits(0);
    assert_eq!(fs::read(folder.path("wide.tri")).unwrap(), wide("\u{feff}\"é\"\n#=> \"é\"\n"));
}

#[test]
fn replay_fails_on_a_wrong_code_an_unrecorded_error_and_a_change_past_the_cut() {
    let folder = Folder::new()
        .with("code.tri", "1 / 0\n#=> unknown (missing_field)")
        .with("error.tri", "nope(1)");
    folder.run(&["replay", "code.tri"]).exits(1);
    folder.run(&["replay", "error.tri"]).exits(1).says("no function `nope`");
    folder.pipe(&[], "range(0, 500)\n:save long.tri").exits(0);
    folder.write("long.tri", folder.read("long.tri").replace("500", "501"));
    folder.run(&["replay", "long.tri"]).exits(1);
}

#[test]
fn a_file_that_cannot_be_replayed_is_exit_2() {
    let folder = Folder::new().with("new.tri", "# tertium session 2\ntrue");
    folder.run(&["replay", "new.tri"]).exits(2).complains("session format 2");
    folder.run(&["replay", "gone.tri"]).exits(2).complains("gone.tri");
}

#[test]
fn a_script_is_all_or_nothing_and_has_its_own_paths_and_numbers() {
    let folder = Folder::with_shop()
        .with("lib/good.tri", "2\nlet n = _1\n:load ../shop.jsonl\nnope()\n#=> error")
        .with("bad.tri", "let m = 1\nnope()");
    let results = folder.results("9\n:load lib/good.tri\n[n, _1, length(trace)]\n:load bad.tri\nm");
    assert_eq!(
        results,
        ["9", "15 events", "[2, 9, 15]", "error (name)", "unknown (undefined_variable)"]
    );
}
