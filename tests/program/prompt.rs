//! The prompt, key by key.

use crate::support::Folder;
use crate::terminal::Terminal;

const CTRL_C: &str = "\x03";
const CLEAR: &str = "\x15";
const UP: &str = "\x1b[A";

#[test]
fn tab_completes_commands_paths_types_and_the_fields_of_the_data() {
    let events = "{\"kind\": \"payment\", \"currency\": \"EUR\", \"headers\": {\"x-request-id\": 1}, \"items\": [{\"sku\": 1}]}\n{\"kind\": \"order\", \"customer\": 1}\n";
    let folder = Folder::new().with("my logs/shop.jsonl", events);
    let mut terminal = Terminal::open(&folder, &[], 100);
    terminal
        .press(":lo")
        .press("a\t my\t")
        .wait_for("\"my logs/")
        .press("\t --b\t")
        .wait_for(":load \"my logs/shop.jsonl\" --by")
        .enter(" kind", 2);
    for (keys, completed) in [
        ("forall (p: Pay\t) p.cu\t", "forall (p: Payment) p.currency"),
        ("forall (o: Order) o.cu\t", "o.customer"),
        ("always e: e.hea\t.x-r\t", "e.headers[\"x-request-id\"]"),
        ("forall (p: Payment, i in p.items) i.s\t", "i.sku"),
        ("Payment.map(q => q.cur\t", "q.currency"),
        ("trace[0].kind.startsW\t", "kind.startsWith"),
        (":logic mc\t", ":logic mccarthy"),
    ] {
        terminal.press(keys).wait_for(completed).press(CLEAR).wait_for_prompt("[2");
    }
}

#[test]
fn a_cell_goes_on_while_it_is_unfinished_and_comes_back_whole_after_a_restart() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], 80);
    terminal.press("(1 +\r").enter("", 2).wait_for("error: expected a value");
    terminal.press("sum([20,\r").enter("22])", 3).wait_for("\n42\n").press("\x04");
    assert!(terminal.child.wait().unwrap().success());
    Terminal::open(&folder, &[], 80)
        .press(UP)
        .wait_for("[1]> sum([20,\n22])")
        .enter("", 2)
        .wait_for("\n42\n");
}

#[test]
fn a_pasted_block_runs_as_its_cells() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], 80);
    terminal
        .enter("\x1b[200~# Why.\nlet n = 6\nn *\n  7\n#=> 42\n_2 + 1\x1b[201~", 4)
        .wait_for("\n42\n")
        .wait_for("\n43\n");
    // A terminal that does not mark a paste sends it as keys.
    terminal.enter("n + 1\rn + 2", 6).wait_for("\n7\n").wait_for("\n8\n");
}

#[test]
fn ctrl_c_abandons_the_line_or_the_cell_and_never_the_session() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], 100);
    terminal
        .enter("let n = 1; let xs = range(0, 9999)", 2)
        .press("half a li")
        .wait_for("half a li")
        .press(CTRL_C)
        .wait_for_prompt("[2");
    terminal
        .press("n := 2; forall (a in xs, b in xs, c in xs) a + b + c >= 0\r")
        .wait_for("Ctrl-C stops it");
    terminal
        .press(&CTRL_C.repeat(5))
        .wait_for("interrupted")
        .wait_for_prompt("[3")
        .press("n * 111\r")
        .wait_for("\n111\n");
}

#[test]
fn edit_brings_the_cell_back_and_rerun_reads_the_files_again() {
    let folder = Folder::new().with("t.jsonl", "{\"n\": 1}\n");
    let mut terminal = Terminal::open(&folder, &[], 80);
    terminal
        .enter(":load t.jsonl", 2)
        .enter("let k = 1", 3)
        .enter("trace[0].n * k", 4)
        .press(":edit 2\r")
        .wait_for("[2 edit]> let k = 1");
    terminal.enter("0", 5).wait_for("was: 1\n  now: 10");
    folder.write("t.jsonl", "{\"n\": 7}\n");
    terminal.enter(":rerun", 6).wait_for("was: 10\n  now: 70").wait_for("the data has changed");
}

#[test]
fn a_kill_loses_no_finished_cell_and_two_shells_keep_apart() {
    let folder = Folder::with_shop();
    let (mut killed, mut other) =
        (Terminal::open(&folder, &["--strict"], 80), Terminal::open(&folder, &[], 80));
    killed
        .enter(":load shop.jsonl", 2)
        .enter("nope()", 3)
        .enter("length(trace)", 4)
        .enter("let n = 1", 5)
        .enter(":undo", 6);
    other.enter("let n = 2", 2);
    drop(killed);
    let mut resumed = Terminal::open(&folder, &["--resume"], 80);
    resumed.wait_for_prompt("[4 strict").enter("[_3, n]", 5).wait_for("[15, unknown]");
    drop(resumed);
    Terminal::open(&folder, &["--resume"], 80).enter("_4[0] + 1", 6).wait_for("\n16\n");
}

#[test]
fn a_home_that_cannot_be_written_gives_one_warning() {
    let folder = Folder::new().with("state", "a file, where a folder should be");
    let mut terminal = Terminal::open(&folder, &[], 200);
    assert_eq!(
        terminal
            .enter("1", 2)
            .enter("6 * 7", 3)
            .wait_for("\n42\n")
            .text()
            .matches("warning")
            .count(),
        1
    );
}

#[test]
fn saving_asks_before_it_replaces_another_file() {
    let folder = Folder::new().with("theirs.tri", "1\n");
    let mut terminal = Terminal::open(&folder, &[], 80);
    terminal.enter("2", 2).press(":save theirs.tri\r").wait_for("[y/N]").enter("n", 3);
    assert_eq!(folder.read("theirs.tri"), "1\n");
    terminal.press(":save theirs.tri\ry\r").wait_for("saved 1 cell");
    assert_eq!(folder.read("theirs.tri"), "# tertium session 1\n2\n#=> 2\n");
}

#[test]
fn saving_asks_before_it_overwrites_edits_made_elsewhere() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], 80);
    terminal.enter("2", 2).enter(":save mine.tri", 3).enter("3", 4).enter(":save mine.tri", 5);
    assert!(!terminal.text().contains("[y/N]"));
    let edited = folder.read("mine.tri") + "# A note.\n";
    folder.write("mine.tri", &edited);
    terminal.press(":save mine.tri\r").wait_for("[y/N]").enter("n", 6);
    assert_eq!(folder.read("mine.tri"), edited);
}

#[test]
fn with_standard_output_piped_the_prompt_stays_on_the_terminal() {
    let folder = Folder::new();
    let mut terminal = Terminal::redirected(&folder, "out.txt");
    terminal.enter("6 * 7", 2).press(":quit\r").child.wait().unwrap();
    assert_eq!(folder.read("out.txt"), "42\n");
}
