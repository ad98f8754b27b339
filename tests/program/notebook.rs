//! Changing the notebook.

use crate::support::Folder;

const START: &str = "let n = 1\nn * 10\n_2 + 1\n";

#[test]
fn editing_a_cell_runs_the_later_ones_and_says_what_changed() {
    let ran = Folder::new()
        .pipe(&[], &format!("{START}:edit 1\nlet n = 2\n_3"))
        .exits(0)
        .says("replaced cell 1; 2 results changed");
    assert!(ran.says("[3] _2 + 1\n  was: 11\n  now: 21\n").out.ends_with("21\n"));
}

#[test]
fn an_edit_that_fails_changes_nothing() {
    assert_eq!(
        Folder::new().results(&format!("{START}:edit 1 let n = nope()\n[n, _3]"))[3..],
        ["error (name)", "[1, 11]"]
    );
}

#[test]
fn undo_takes_back_a_cell_a_deletion_and_a_reset() {
    let results = Folder::new()
        .results(&format!("{START}:delete 1\n_3\n:undo\n:undo\n_3\n:reset\n:vars\n:undo\nn"));
    assert_eq!(
        [&results[4], &results[7], &results[11]],
        ["unknown (undefined_variable)", "11", "1"]
    );
    assert_eq!(Folder::new().results(":undo"), ["error (name)"]);
}

#[test]
fn undo_takes_values_out_of_the_universe_and_its_indexes() {
    let events =
        |from: usize| (from..from + 40).map(|id| format!("{{\"id\": {id}}}\n")).collect::<String>();
    let folder = Folder::new()
        .with("a.jsonl", events(0))
        .with("b.jsonl", events(100))
        .with("c.jsonl", events(200));
    let found = "[100, 200].map(id => exists (e: Event) e.id == id)";
    let results = folder.results(&format!(
        ":load a.jsonl\n:load b.jsonl\n{found}\n:undo\n:undo\n{found}\n:load c.jsonl\n{found}"
    ));
    assert_eq!(
        [&results[2], &results[5], &results[7]],
        ["[true, false]", "[false, false]", "[false, true]"]
    );
}

#[test]
fn replay_leaves_you_in_that_session() {
    let folder = Folder::new().with("s.tri", "let n = 7\nn\n#=> 7\n");
    assert_eq!(
        folder.results("let m = 1\n:replay s.tri\n[m, n, _2]\n:save s.tri")[2..],
        ["[unknown, 7, 7]", "-"]
    );
}
