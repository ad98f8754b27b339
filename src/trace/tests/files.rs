//! Real files and pipes: opening, digests, progress and interrupts.

use std::fs;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::*;
use crate::trace::{Abridged, Projection, read, read_text};

fn input(path: &Path) -> Input {
    Input::File { path: path.to_owned(), name: "given".to_owned() }
}

#[test]
fn digest_and_progress_are_of_the_stored_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let (path, bytes) = (folder.path().join("t.gz"), gzip("{\"n\":1}\n"));
    fs::write(&path, &bytes).unwrap();
    let (mut options, watch) = (ReadOptions::default(), Watch::default());
    assert_eq!(read(&input(&path), &options, &watch).unwrap().digest, None);
    options.wants_digest = true;
    let loaded = read(&input(&path), &options, &watch).unwrap();
    assert_eq!(loaded.digest, Some(Sha256::digest(&bytes).into()));
    assert_eq!(watch.progress(), (bytes.len() as u64, bytes.len() as u64));
}

#[test]
fn a_missing_file_suggests_a_neighbour() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("orders.jsonl"), "").unwrap();
    for slip in ["odrers.jsonl", "orders"] {
        let error = read_text(&input(&folder.path().join(slip))).unwrap_err();
        assert_eq!(error.code(), ErrorCode::Io);
        assert_eq!(error.help(), Some("did you mean `orders.jsonl`?"));
    }
    assert!(read_text(&input(folder.path())).unwrap_err().message().contains("folder"));
}

#[test]
fn a_script_is_decoded_like_a_trace() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.tri");
    fs::write(&path, b"\xef\xbb\xbf1\r\n\"\xe9\"").unwrap();
    let (text, warnings) = read_text(&input(&path)).unwrap();
    assert_eq!((&*text, warnings.len()), ("1\n\"é\"", 1));
}

#[test]
fn an_interrupt_stops_a_load() {
    for text in ["{\"n\":1}\n", "[\n1]", "a,b\n1,2\n"] {
        let file = file("t", text);
        file.watch.interrupt();
        file.assert_fails(ErrorCode::Interrupted, "interrupted");
    }
}

#[cfg(target_os = "linux")]
mod pipes {
    use std::os::fd::AsRawFd;
    use std::time::Duration;
    use std::{io, thread};

    use super::*;

    fn read_pipe(pipe: &io::PipeReader, watch: &Watch) -> Result<Loaded, Error> {
        let path = format!("/dev/fd/{}", pipe.as_raw_fd());
        read(&input(path.as_ref()), &ReadOptions::default(), watch)
    }

    #[test]
    fn a_pipe_is_read_to_its_end() {
        let (reader, mut writer) = io::pipe().unwrap();
        thread::spawn(move || writer.write_all("{\"n\":1}\n".repeat(20_000).as_bytes()));
        assert_eq!(read_pipe(&reader, &Watch::default()).unwrap().stream.events.len(), 20_000);
    }

    #[test]
    fn an_interrupt_stops_the_wait_for_a_silent_pipe() {
        let ((reader, _writer), watch) = (io::pipe().unwrap(), Watch::default());
        let stopper = watch.clone();
        thread::spawn(move || {
            thread::sleep(Duration::from_millis(30));
            stopper.interrupt();
        });
        assert_eq!(read_pipe(&reader, &watch).err().unwrap().code(), ErrorCode::Interrupted);
    }
}

/// Loads only `n` of each line, and gives the way to the other fields.
fn abridged(path: &Path) -> (Vec<Value>, Abridged) {
    let projection = Projection { names: vec!["n".into()], ..Projection::default() };
    let options = ReadOptions { projection: Some(projection), ..ReadOptions::default() };
    let loaded = read(&input(path), &options, &Watch::default()).unwrap();
    (loaded.stream.events.to_vec(), loaded.abridged.unwrap())
}

fn notes(ends: &[&str]) -> String {
    let line =
        |(n, end): (usize, _)| format!("{{\"n\":{n},\"note\":\"{}é{n}\"}}{end}", "x".repeat(n % 7));
    (0..600).zip(ends.iter().cycle()).map(line).collect()
}

#[test]
fn a_witness_is_found_again_whatever_the_line_ends() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let ends: [&[&str]; 4] = [&["\n"], &["\r\n"], &["\r"], &["\n", "\r\n", "\n\n"]];
    for (mark, ends) in itertools::iproduct!(["", "\u{feff}"], ends) {
        let text = mark.to_owned() + &notes(ends);
        for bytes in [text.clone().into_bytes(), gzip(&text)] {
            fs::write(&file, bytes).unwrap();
            let (mut events, source) = abridged(file.path());
            assert!(events[599].field(&"note".into()).is_none());
            source.restore(&mut events.iter_mut().collect_vec(), true, &Watch::default()).unwrap();
            for (n, event) in events.iter().enumerate() {
                let note = required(event, "note");
                assert!(note.text().unwrap().ends_with(&format!("é{n}")), "{ends:?} {event}");
            }
        }
    }
}

#[test]
fn a_file_that_changed_gives_no_witness() {
    let (file, text) = (tempfile::NamedTempFile::new().unwrap(), notes(&["\n"]));
    for changed in [&text[..text.len() / 2], &text[100..], &text.replace("500", "005")] {
        fs::write(&file, &text).unwrap();
        let (mut events, source) = abridged(file.path());
        fs::write(&file, changed).unwrap();
        let error = source.restore(&mut [&mut events[500]], true, &Watch::default()).unwrap_err();
        assert_eq!(error.message(), "`given` changed while it was being checked");
    }
}

#[test]
fn events_that_are_stored_by_column_read_as_whole_ones_do() {
    let line = |n: usize| {
        let few = ["1", "1.0", "null", "\"1\"", "\"\"", "\"a string that is not short\""][n % 6];
        let many = match n % 4 {
            0 => format!("\"{n:017}\""),
            1 => format!("{n}.50"),
            2 => format!("1{n:021}"),
            _ => format!("\"é{n}\""),
        };
        match n % 500 {
            7 => format!("{{\"many\":{many},\"few\":\n"),
            8 => format!("{{\"many\":[{many}],\"few\":-1}}\n"),
            _ if n % 3_000 == 9 => format!("{{\"few\":{few},\"skipped\":1}}\n"),
            _ => format!("{{\"same\":\"x\",\"few\":{few},\"skipped\":{n},\"many\":{many}}}\n"),
        }
    };
    let (stored, text) = (tempfile::NamedTempFile::new().unwrap(), (0..9_000).map(line).join(""));
    let names = ["same", "few", "many"];
    let described = |event: &Value| {
        let values = names.map(|name| event.field(&name.into()).map(Value::to_string));
        (values, event.origin().map(|it| it.to_string()))
    };
    for chunk_bytes in [Some(1 << 20), Some(4_000)] {
        let whole = File { chunk_bytes, ..file(stored.path().to_str().unwrap(), &text) };
        let projection =
            Projection { names: names.map(Into::into).into(), ..Projection::default() };
        let abridged = whole.clone().with(|it| it.projection = Some(projection));
        let [whole, abridged] = [whole, abridged].map(|it| it.load().stream.events);
        itertools::assert_equal(abridged.iter().map(described), whole.iter().map(described));
        // Each record of its own would have a share in the shape.
        let shares = std::sync::Arc::strong_count(abridged[8_000].record().unwrap().shape());
        assert!(shares < 400, "{shares}");
    }
}
