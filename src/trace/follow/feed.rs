//! Makes events of the bytes that one file gains, however those are split.
//!
//! The format is learnt from the lines so far, and again as more come, until there are enough.

use std::mem::take;
use std::sync::Arc;
use std::time::{Duration, Instant};

use encoding_rs::{Decoder, UTF_8};
use serde::{Deserialize, Serialize};

use super::raw::RawLines;
use super::reading::Reading;
use super::review::was_misread;
use super::{Arrivals, Context};
use crate::diagnostic::{Error, Warning};
use crate::trace::batch::{Batch, Parsed};
use crate::trace::bytes::{
    Chunk, Cutter, HEAD_BYTES, cannot_read, count_lines, encoding_of, without_colours,
};
use crate::trace::flaws::Flaws;
use crate::trace::job::Job;
use crate::trace::projection::Extent;
use crate::trace::times::{self, Choice};
use crate::trace::workers::Findings;
use crate::trace::{Loaded, span_of};
use crate::value::{Cause, Code, DataFile, Time, Value};

/// The format is settled after so many lines, and the time's field after so many events.
const HEAD_LINES: u32 = if cfg!(test) { 6 } else { 1_000 };
/// Less text than this is read whole.
const WORTH_ABRIDGING: usize = if cfg!(test) { 100 } else { 32 << 10 };
/// How long a record waits for lines that may go on with it, if it looks whole and if not.
const SHORT_WAIT: Duration = Duration::from_millis(100);
const LONG_WAIT: Duration = Duration::from_secs(2);
const LOSS: &str = "lines may be lost here";

/// One file on its way from bytes to events.
pub struct Feed {
    context: Context,
    file: Arc<DataFile>,
    cutter: Cutter,
    encoding: Encoded,
    /// The first lines, and how many of them `reading` was learnt from.
    head: String,
    learnt_from: u32,
    reading: Option<Reading>,
    /// Lines that have not been given to `reading`.
    unread: Vec<Chunk>,
    /// The text from the first line that `reading` holds, with when that line and the last came.
    held: Option<(Chunk, Instant)>,
    last_push: Instant,
    /// Whether the unfinished line was passed over too, should it lack nothing but its end.
    may_skip_unfinished: bool,
    /// The first events, which the time's field is chosen from.
    samples: Vec<Value>,
    /// Whether they were checked, and are not known to have been misread.
    may_be_misread: bool,
    choice: Option<Choice>,
    pub last_time: Option<Time>,
    flaws: Flaws,
    announced: String,
}

/// What the bytes of a file are.
enum Encoded {
    /// Too few have come to tell.
    Undecided(Vec<u8>),
    AsTheyAre,
    Utf16(Decoder),
}

/// What a feed needs to go on after a restart.
#[derive(Clone, Serialize, Deserialize)]
pub struct Saved {
    name: String,
    head: String,
    /// What was read and has not become events, which starts on `line`.
    #[serde(with = "hex")]
    held: Vec<u8>,
    line: u32,
    encoding: Option<String>,
    last_time: Option<String>,
}

/// Whether an event stands for lines that were lost between its neighbours.
pub fn is_loss(event: &Value) -> bool {
    matches!(event, Value::Unknown(lost)
        if matches!(&lost.reasons()[0].cause, Cause::Stated(_, text) if text.starts_with(LOSS)))
}

impl Saved {
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Feed {
    pub fn new(name: &str, context: &Context) -> Self {
        Self {
            context: context.clone(),
            file: context.options.file_called(name),
            cutter: Cutter::at_line(1),
            encoding: Encoded::Undecided(Vec::new()),
            head: String::new(),
            learnt_from: 0,
            reading: None,
            unread: Vec::new(),
            held: None,
            last_push: Instant::now(),
            may_skip_unfinished: false,
            samples: Vec::new(),
            may_be_misread: true,
            choice: None,
            last_time: None,
            flaws: Flaws::default(),
            announced: String::new(),
        }
    }

    pub fn resume(saved: &Saved, context: &Context) -> Result<Self, Error> {
        let mut feed = Self::new(&saved.name, context);
        let encoding =
            saved.encoding.as_ref().and_then(|it| encoding_rs::Encoding::for_label(it.as_bytes()));
        feed.encoding = encoding.map_or(Encoded::Undecided(Vec::new()), Encoded::of);
        feed.last_time =
            saved.last_time.as_ref().and_then(|it| Time::from_stored(it.parse().ok()?));
        let read = saved.head.split_inclusive('\n').take(saved.line as usize - 1);
        feed.head = read.collect();
        feed.learn_silently()?;
        feed.cutter.next_line = saved.line;
        match &mut feed.encoding {
            Encoded::Undecided(start) => start.clone_from(&saved.held),
            _ => feed.cut(|bytes| bytes.extend(&saved.held), false)?,
        }
        Ok(feed)
    }

    pub fn save(&self) -> Saved {
        let chunks = self.held.iter().map(|(held, _)| held).chain(&self.unread);
        let line = chunks.clone().next().map_or(self.cutter.next_line, |it| it.first_line);
        let mut held: Vec<u8> = chunks.flat_map(|chunk| chunk.text.bytes()).collect();
        held.extend(&self.cutter.unfinished);
        let encoding = match &self.encoding {
            Encoded::Undecided(start) => {
                held.extend(start);
                None
            }
            Encoded::AsTheyAre => Some(UTF_8.name()),
            Encoded::Utf16(decoder) => Some(decoder.encoding().name()),
        };
        Saved {
            name: self.file.name.clone(),
            head: self.head.clone(),
            held,
            line,
            encoding: encoding.map(str::to_owned),
            last_time: self.last_time.map(|time| time.nanos().to_string()),
        }
    }

    pub fn job<'j>(context: &'j Context, file: &Arc<DataFile>) -> Job<'j> {
        Job { is_followed: true, ..Job::on(Arc::clone(file), &context.options, &context.watch) }
    }

    pub fn file(&self) -> &Arc<DataFile> {
        &self.file
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.last_push = Instant::now();
        if let Encoded::Undecided(start) = &mut self.encoding {
            // After copytruncate, a program that does not append goes on writing where it was.
            start.extend(bytes);
            if start.starts_with(&[0; 4]) {
                let zeros = start.iter().take_while(|&&byte| byte == 0).count();
                start.drain(..if zeros == start.len() { zeros - 4 } else { zeros });
            }
            let is_enough = start.len() >= 64 || start.len() > 3 && start.contains(&b'\n');
            return if is_enough { self.settle_encoding() } else { Ok(()) };
        }
        let mut decoded = String::new();
        if let Encoded::Utf16(decoder) = &mut self.encoding {
            decoded.reserve(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default());
            _ = decoder.decode_to_string(bytes, &mut decoded, false);
        }
        if take(&mut self.may_skip_unfinished) && matches!(bytes, [b'\n' | b'\r', ..]) {
            self.cutter.unfinished.clear();
        }
        let is_utf16 = matches!(self.encoding, Encoded::Utf16(_));
        self.cut(|all| all.extend(if is_utf16 { decoded.as_bytes() } else { bytes }), false)
    }

    fn settle_encoding(&mut self) -> Result<(), Error> {
        let Encoded::Undecided(start) = &mut self.encoding else { return Ok(()) };
        let start = if start.iter().all(|&byte| byte == 0) { Vec::new() } else { take(start) };
        let job = Self::job(&self.context, &self.file);
        let found = encoding_of(&start[..start.len().min(4096)], &job);
        let (encoding, mark_length) = found.map_err(|error| cannot_read(error, &job))?;
        (self.encoding, self.cutter.is_utf16) = (Encoded::of(encoding), encoding != UTF_8);
        self.push(&start[mark_length..])
    }

    fn cut(&mut self, add: impl FnOnce(&mut Vec<u8>), is_end: bool) -> Result<(), Error> {
        let start = self.cutter.unfinished.len();
        add(&mut self.cutter.unfinished);
        let job = Self::job(&self.context, &self.file);
        let Some(chunk) = self.cutter.cut(start, is_end, &job)? else { return Ok(()) };
        let room = (HEAD_LINES + 1).saturating_sub(chunk.first_line) as usize;
        for line in chunk.text.split_inclusive('\n').take(room) {
            self.head.extend((self.head.len() < HEAD_BYTES).then_some(line));
        }
        self.unread.push(chunk);
        Ok(())
    }

    /// Passes over the lines so far. They still show the format.
    pub fn skip(&mut self) {
        self.unread.clear();
    }

    pub fn end_skipping(&mut self) -> Result<(), Error> {
        if matches!(&self.encoding, Encoded::Undecided(start) if !start.is_empty()) {
            self.settle_encoding()?;
            self.skip();
        }
        (self.may_skip_unfinished, self.may_be_misread) = (true, self.head.is_empty());
        self.learn_silently()
    }

    /// How many of the bytes so far are of a line that has no end yet.
    pub fn unfinished_bytes(&self) -> u64 {
        match &self.encoding {
            Encoded::Undecided(start) => start.len() as u64,
            Encoded::AsTheyAre => self.cutter.unfinished.len() as u64,
            Encoded::Utf16(_) => {
                2 * String::from_utf8_lossy(&self.cutter.unfinished).encode_utf16().count() as u64
            }
        }
    }

    /// Learns from a head whose events are not wanted.
    fn learn_silently(&mut self) -> Result<(), Error> {
        let line_count = count_lines(&self.head);
        let head = Chunk { text: self.head.clone(), first_line: 1, line_count };
        let (unread, last_time) = (std::mem::replace(&mut self.unread, vec![head]), self.last_time);
        self.read(false)?;
        self.release(Some(u32::MAX))?;
        (self.unread, self.last_time) = (unread, last_time);
        (self.flaws, self.announced) = Default::default();
        Ok(())
    }

    /// The events of the lines that have come, and of the records that have waited long enough.
    pub fn take(&mut self) -> Result<Option<Arrivals>, Error> {
        let is_quiet = |wait| self.last_push.elapsed() >= wait;
        if !self.unread.is_empty() {
            return self.read(is_quiet(LONG_WAIT));
        }
        let (Some(reading), Some((held, since))) = (&self.reading, &self.held) else {
            return Ok(None);
        };
        let is_unfinished = reading.expects_more() || !self.cutter.unfinished.is_empty();
        match if is_unfinished { LONG_WAIT } else { SHORT_WAIT } {
            wait if is_quiet(wait) => self.release(Some(u32::MAX)),
            // A container that has gone quiet must not hold up those that have not.
            _ if since.elapsed() >= LONG_WAIT && reading.has_several_writers() => {
                self.release(Some(held.first_line + 1))
            }
            _ => Ok(None),
        }
    }

    /// All that is left. An unfinished last line is read only if `takes_unfinished`.
    pub fn finish(&mut self, takes_unfinished: bool) -> Result<Vec<Arrivals>, Error> {
        self.settle_encoding()?;
        if takes_unfinished && !self.may_skip_unfinished {
            self.cut(|_| {}, true)?;
        }
        let mut rest: Vec<_> = self.read(true)?.into_iter().chain(self.release(None)?).collect();
        let context = self.context.clone();
        let job = Job { is_followed: false, ..Self::job(&context, &self.fresh_file()) };
        let mut last = Arrivals::default();
        self.review(&mut last, &job)?;
        rest.extend((!last.doubts.is_empty()).then_some(last));
        Ok(rest)
    }

    /// Says so if the lines so far show that the first were misread.
    fn review(&mut self, arrivals: &mut Arrivals, job: &Job) -> Result<(), Error> {
        let is_text = matches!(self.reading, Some(Reading::Lines(_)));
        if self.may_be_misread && is_text && was_misread(&self.head, &self.samples, job)? {
            self.may_be_misread = false;
            let message = "the first lines were checked before the layout of the log was clear, \
                           and read otherwise now; `--pattern` settles it";
            arrivals.doubts.push(job.unknown(Code::Unreadable, 1, message));
            arrivals.warnings.push(job.warning(1, message));
        }
        Ok(())
    }

    /// The records that are held, for a file whose log goes on in another.
    pub fn finish_records(&mut self) -> Result<Option<Arrivals>, Error> {
        self.release(Some(u32::MAX))
    }

    /// Takes the last time of the file before it, until it has one of its own.
    pub fn follow_on(&mut self, time: Option<Time>) {
        if self.samples.is_empty() {
            self.last_time = time.or(self.last_time);
        }
    }

    pub fn warning_of_unfinished_line(&self, is_read: bool) -> Option<Warning> {
        let fate = if is_read { "is read as it stands" } else { "is left for the next run" };
        let message = format!("the last line has no end, so it may be half written; it {fate}");
        Some(Self::job(&self.context, &self.file).warning(self.unfinished_line()?, message))
    }

    /// The line that has no end yet, if there is one.
    pub fn unfinished_line(&self) -> Option<u32> {
        (!self.cutter.unfinished.trim_ascii().is_empty()).then_some(self.cutter.next_line)
    }

    pub fn quiet_for(&self) -> Duration {
        self.last_push.elapsed()
    }

    /// An event for whatever may have come next, and is gone since `cause`.
    pub fn loss(&mut self, cause: &str) -> Result<Arrivals, Error> {
        let (context, line) = (self.context.clone(), self.cutter.next_line);
        let (job, mut batch) = (Self::job(&context, &self.file), Batch::default());
        batch.push(
            job.unknown(Code::Unreadable, line, format!("{LOSS}, since {cause}"))
                .into_many()
                .into(),
        );
        let stream = batch.finish(String::new(), &Job { file: self.fresh_file(), ..job })?.stream;
        let warning =
            Self::job(&context, &self.file).warning(line, format!("{LOSS}, since {cause}"));
        Ok(Arrivals { stream, warnings: vec![warning], ..Arrivals::default() })
    }

    pub fn flaws(&self) -> Vec<Warning> {
        self.flaws.clone().into_warnings(&Self::job(&self.context, &self.file))
    }

    /// Each batch has its own, since more events may change which field is the time.
    fn fresh_file(&self) -> Arc<DataFile> {
        self.context.options.file_called(&self.file.name)
    }

    fn read(&mut self, may_guess: bool) -> Result<Option<Arrivals>, Error> {
        if self.unread.is_empty() {
            return Ok(None);
        }
        let context = self.context.clone();
        let job = Self::job(&context, &self.fresh_file());
        let (mut notes, mut earlier) = (Arrivals::default(), Batch::default());
        let lines = count_lines(&self.head);
        if self.reading.is_none() || lines > self.learnt_from + self.learnt_from / 4 {
            self.review(&mut notes, &job)?;
            let learnt = Reading::of(&self.head, &job)?;
            match &mut self.reading {
                None if !may_guess && !learnt.is_sure(&self.head) => return Ok(None),
                None => self.reading = Some(learnt),
                Some(reading) => {
                    if let Some(other) = reading.improve(learnt) {
                        let (old, new, line) =
                            (reading.title(), other.title(), self.unread[0].first_line);
                        let message = format!(
                            "from here on it is read as {new}, and was as {old}; `--format` settles it"
                        );
                        notes.warnings.push(job.warning(line, message));
                        if let Parsed::Plain(held, _) = reading.release(None, &job)? {
                            earlier = *held;
                        }
                        *reading = other;
                    }
                }
            }
            self.learnt_from = lines;
        }
        let Some(reading) = &mut self.reading else { return Ok(None) };
        let mut chunks = take(&mut self.unread);
        if !matches!(reading, Reading::Table(_)) {
            chunks.iter_mut().for_each(|chunk| chunk.text = without_colours(take(&mut chunk.text)));
        }
        let is_settled = self.samples.len() >= HEAD_LINES as usize
            && self.choice.as_ref().is_some_and(|choice| !choice.may_be_split);
        let is_long = chunks.iter().map(|chunk| chunk.text.len()).sum::<usize>() >= WORTH_ABRIDGING;
        let may_abridge = is_settled && is_long && reading.first_held_line().is_none();
        let extent = if may_abridge && context.options.projection.is_some() {
            Extent::Projected
        } else {
            Extent::Whole
        };
        let mut parsed = reading.read(&chunks, extent, &job)?;
        self.note_held(&chunks);
        let mut raw = None;
        if let Parsed::Plain(batch, again) = &mut parsed {
            if !earlier.events.is_empty() {
                earlier.append(take(batch));
                **batch = earlier;
            }
            let again = again.take().filter(|_| batch.is_abridged);
            raw = again.map(|again| Arc::new(RawLines::new(chunks, again, &job, &context)));
        }
        let mut arrivals = self.deliver(parsed, job)?;
        arrivals.warnings.append(&mut notes.warnings);
        arrivals.doubts.append(&mut notes.doubts);
        Ok(Some(Arrivals { raw, ..arrivals }))
    }

    fn release(&mut self, before: Option<u32>) -> Result<Option<Arrivals>, Error> {
        let context = self.context.clone();
        let job = Self::job(&context, &self.fresh_file());
        let Some(reading) = self.reading.as_mut().filter(|_| self.held.is_some()) else {
            return Ok(None);
        };
        let parsed = reading.release(before, &job)?;
        self.note_held(&[]);
        // The start of a partial line stays held, and gives nothing.
        let arrivals = self.deliver(parsed, job)?;
        Ok((!arrivals.stream.events.is_empty()).then_some(arrivals))
    }

    /// Keeps the text of what the reading holds, which a restart has to read again.
    fn note_held(&mut self, latest: &[Chunk]) {
        let earlier = self.held.take();
        let Some(first_line) = self.reading.as_ref().and_then(Reading::first_held_line) else {
            return;
        };
        let chunks = earlier.iter().map(|(held, _)| held).chain(latest);
        let lines =
            chunks.filter(|it| it.first_line + it.line_count >= first_line).flat_map(Chunk::lines);
        let text: String = lines
            .filter(|(_, line)| *line >= first_line)
            .flat_map(|(text, _)| [text, "\n"])
            .collect();
        let same = earlier.filter(|(held, _)| held.first_line == first_line);
        let since = same.map_or_else(Instant::now, |(_, since)| since);
        self.held = Some((Chunk { line_count: count_lines(&text), text, first_line }, since));
    }

    fn deliver(&mut self, parsed: Parsed, job: Job) -> Result<Arrivals, Error> {
        let mut arrivals = Arrivals::default();
        let (mut title, mut stragglers) = (String::new(), Vec::new());
        if let Some(reading) = &mut self.reading {
            (title, arrivals.warnings) = (reading.title(), reading.take_warnings(&job));
            match reading {
                Reading::Lines(lines) => stragglers = lines.take_stragglers(),
                Reading::Table(table) => arrivals.doubts = take(&mut table.doubts),
                Reading::Json => {}
            }
        }
        if let Some(&line) = stragglers.first() {
            let message =
                "this line goes on with a record that was checked without it, after a pause";
            let options = job.options;
            let is_read = options.pattern.is_some()
                || options
                    .projection
                    .as_ref()
                    .is_none_or(|it| it.asks_for("message") || it.asks_for("text"));
            arrivals.doubts.extend(is_read.then(|| job.unknown(Code::Unreadable, line, message)));
            arrivals.warnings.push(job.warning(line, message));
        }
        arrivals.warnings.extend(self.cutter.encoding_notice.clone());
        let loaded = match parsed {
            Parsed::Converted(loaded) => *loaded,
            Parsed::Plain(mut batch, _) => {
                arrivals.warnings.extend(batch.flaws.new_after(&self.flaws).into_warnings(&job));
                self.flaws.append(&mut batch.flaws);
                self.with_times(*batch, title, job)?
            }
        };
        let Loaded { format, time, stream, warnings, .. } = loaded;
        arrivals.warnings.extend(warnings);
        self.last_time = span_of(&stream.events).map(|[_, last]| last).or(self.last_time);
        let format = time.iter().fold(format, |format, time| format!("{format}, {time}"));
        if format != self.announced && stream.events.iter().any(|event| event.record().is_ok()) {
            self.announced.clone_from(&format);
            arrivals.format = Some((self.file.name.clone(), format));
        }
        Ok(Arrivals { stream, ..arrivals })
    }

    fn with_times(&mut self, mut batch: Batch, title: String, job: Job) -> Result<Loaded, Error> {
        let is_open = |choice: &Choice| {
            choice.clock.fields.is_empty()
                || choice.needs_all_dates && choice.clock.rules.order.is_none()
        };
        let room = (HEAD_LINES as usize).saturating_sub(self.samples.len());
        if room > 0 || self.choice.as_ref().is_none_or(is_open) {
            self.choice = Some(times::choose(&[&self.samples[..], &batch.events].concat(), &job));
            self.samples.extend(batch.events.iter().take(room).cloned());
        }
        (batch.early_choice, batch.is_abridged) = (self.choice.clone(), false);
        let mut loaded = batch.finish(title, &job)?;
        if loaded.undated.take().is_some() {
            times::continue_dates(&mut loaded, self.last_time, job)?;
        }
        Ok(loaded)
    }
}

impl Encoded {
    fn of(encoding: &'static encoding_rs::Encoding) -> Self {
        match encoding == UTF_8 {
            true => Self::AsTheyAre,
            false => Self::Utf16(encoding.new_decoder_without_bom_handling()),
        }
    }
}
