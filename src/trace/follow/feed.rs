//! Makes events of the lines that one file gains.
//!
//! The format is learnt from the lines so far, and again as more come, until there are enough.

use std::mem::take;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::intake::{HEAD_LINES, Intake};
use super::raw::RawLines;
use super::reading::Reading;
use super::review::was_misread;
use super::{Arrivals, Context};
use crate::diagnostic::{Error, Warning};
use crate::trace::batch::{Batch, Parsed};
use crate::trace::bytes::{Chunk, count_lines};
use crate::trace::flaws::Flaws;
use crate::trace::job::Job;
use crate::trace::projection::Extent;
use crate::trace::times::{self, Choice};
use crate::trace::workers::Findings;
use crate::trace::{Loaded, span_of};
use crate::value::{Cause, Code, DataFile, Time, Value};

/// Less text than this is read whole.
const WORTH_ABRIDGING: usize = if cfg!(test) { 100 } else { 32 << 10 };
/// How long a record waits for lines that may go on with it, if it looks whole and if not.
const SHORT_WAIT: Duration = Duration::from_millis(100);
const LONG_WAIT: Duration = Duration::from_secs(2);
const LOSS: &str = "lines may be lost here";

/// One file on its way from lines to events.
pub struct Feed {
    context: Context,
    file: Arc<DataFile>,
    pub intake: Intake,
    /// How many lines of the head `reading` was learnt from.
    learnt_from: u32,
    reading: Option<Reading>,
    /// The text from the first line that `reading` holds, with when that came.
    held: Option<(Chunk, Instant)>,
    /// The first events, which the time's field is chosen from.
    samples: Vec<Value>,
    /// Whether they were checked, and are not known to have been misread.
    may_be_misread: bool,
    choice: Option<Choice>,
    pub last_time: Option<Time>,
    flaws: Flaws,
    announced: String,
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
        let file = context.options.file_called(name);
        Self {
            context: context.clone(),
            intake: Intake::new(&file, context),
            file,
            learnt_from: 0,
            reading: None,
            held: None,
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
        feed.last_time =
            saved.last_time.as_ref().and_then(|it| Time::from_stored(it.parse().ok()?));
        let read = saved.head.split_inclusive('\n').take(saved.line as usize - 1);
        feed.intake.head = read.collect();
        feed.intake.head_lines = count_lines(&feed.intake.head);
        feed.learn_silently()?;
        feed.intake.resume(saved.encoding.as_deref(), &saved.held, saved.line)?;
        Ok(feed)
    }

    pub fn save(&self) -> Saved {
        let chunks = self.held.iter().map(|(held, _)| held).chain(&self.intake.unread);
        let line = chunks.clone().next().map_or(self.intake.next_line(), |it| it.first_line);
        let mut held: Vec<u8> = chunks.flat_map(|chunk| chunk.text.bytes()).collect();
        held.extend(self.intake.unfinished());
        Saved {
            name: self.file.name.clone(),
            head: self.intake.head.clone(),
            held,
            line,
            encoding: self.intake.encoding().map(str::to_owned),
            last_time: self.last_time.map(|time| time.nanos().to_string()),
        }
    }

    pub fn file(&self) -> &Arc<DataFile> {
        &self.file
    }

    pub fn has_events(&self) -> bool {
        !self.samples.is_empty()
    }

    pub fn end_skipping(&mut self) -> Result<(), Error> {
        self.intake.end_skipping()?;
        self.may_be_misread = self.intake.head.is_empty();
        self.learn_silently()
    }

    /// Learns from a head whose events are not wanted.
    fn learn_silently(&mut self) -> Result<(), Error> {
        let head = Chunk::new(self.intake.head.clone(), 1);
        let (unread, last_time) =
            (std::mem::replace(&mut self.intake.unread, vec![head]), self.last_time);
        self.read(false)?;
        self.release(Some(u32::MAX))?;
        (self.intake.unread, self.last_time) = (unread, last_time);
        (self.flaws, self.announced) = Default::default();
        Ok(())
    }

    /// The events of the lines that have come, and of the records that have waited long enough.
    pub fn take(&mut self) -> Result<Option<Arrivals>, Error> {
        let is_quiet = |wait| self.intake.quiet_for() >= wait;
        if !self.intake.unread.is_empty() {
            return self.read(is_quiet(LONG_WAIT));
        }
        let (Some(reading), Some((held, since))) = (&self.reading, &self.held) else {
            return Ok(None);
        };
        let is_unfinished = reading.expects_more() || !self.intake.unfinished().is_empty();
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
        self.intake.finish(takes_unfinished)?;
        let mut rest: Vec<_> = self.read(true)?.into_iter().chain(self.release(None)?).collect();
        let context = self.context.clone();
        let job = Job { is_followed: false, ..context.job(&self.fresh_file()) };
        let mut last = Arrivals::default();
        self.review(&mut last, &job)?;
        rest.extend((!last.doubts.is_empty()).then_some(last));
        Ok(rest)
    }

    /// Says so if the lines so far show that the first were misread.
    fn review(&mut self, arrivals: &mut Arrivals, job: &Job) -> Result<(), Error> {
        let is_text = matches!(self.reading, Some(Reading::Lines(_)));
        if self.may_be_misread && is_text && was_misread(&self.intake.head, &self.samples, job)? {
            self.may_be_misread = false;
            let message = "the first lines were checked before the layout of the log was clear, \
                           and read otherwise now; `--pattern` settles it";
            arrivals.doubts.push(job.unknown(Code::Unreadable, 1, message));
            arrivals.warnings.push(job.warning(1, message));
        }
        Ok(())
    }

    /// The records that are held, for a file whose log goes on in another.
    pub fn finish_records(&mut self) -> Result<Vec<Arrivals>, Error> {
        Ok(self.read(true)?.into_iter().chain(self.release(Some(u32::MAX))?).collect())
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
        Some(self.context.job(&self.file).warning(self.intake.unfinished_line()?, message))
    }

    /// An event for whatever may have come next, and is gone since `cause`.
    pub fn loss(&mut self, cause: &str) -> Result<Arrivals, Error> {
        let (context, line) = (self.context.clone(), self.intake.next_line());
        let (job, mut batch) = (context.job(&self.file), Batch::default());
        batch.push(
            job.unknown(Code::Unreadable, line, format!("{LOSS}, since {cause}"))
                .into_many()
                .into(),
        );
        let stream = batch.finish(String::new(), &Job { file: self.fresh_file(), ..job })?.stream;
        let warning = context.job(&self.file).warning(line, format!("{LOSS}, since {cause}"));
        Ok(Arrivals { stream, warnings: vec![warning], ..Arrivals::default() })
    }

    pub fn flaws(&self) -> Vec<Warning> {
        self.flaws.clone().into_warnings(&self.context.job(&self.file))
    }

    /// Each batch has its own, since more events may change which field is the time.
    fn fresh_file(&self) -> Arc<DataFile> {
        self.context.options.file_called(&self.file.name)
    }

    fn read(&mut self, may_guess: bool) -> Result<Option<Arrivals>, Error> {
        if self.intake.unread.is_empty() {
            return Ok(None);
        }
        let context = self.context.clone();
        let mut job = context.job(&self.fresh_file());
        let (mut notes, mut earlier) = (Arrivals::default(), Batch::default());
        let lines = self.intake.head_lines;
        if self.reading.is_none() || lines > self.learnt_from + self.learnt_from / 4 {
            self.review(&mut notes, &job)?;
            let learnt = Reading::of(&self.intake.head, &job)?;
            match &mut self.reading {
                None if !may_guess && !learnt.is_sure(&self.intake.head) => return Ok(None),
                None => self.reading = Some(learnt),
                Some(reading) => {
                    if let Some(other) = reading.improve(learnt) {
                        let (old, new, line) =
                            (reading.title(), other.title(), self.intake.unread[0].first_line);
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
        let mut chunks = take(&mut self.intake.unread);
        if !matches!(reading, Reading::Table(_)) {
            chunks.iter_mut().for_each(Chunk::drop_colours);
        }
        let is_settled = self.samples.len() >= HEAD_LINES as usize
            && self.choice.as_ref().is_some_and(|choice| !choice.may_be_split);
        let is_long = chunks.iter().map(|chunk| chunk.text.len()).sum::<usize>() >= WORTH_ABRIDGING;
        let may_abridge = is_settled && is_long && reading.first_held_line().is_none();
        let projection = context.options.projection.as_ref().filter(|_| may_abridge);
        let is_hurried =
            projection.is_some_and(|it| it.is_hurried) && matches!(reading, Reading::Json);
        let extent = match self.choice.as_ref().filter(|it| is_hurried && !is_open(it)) {
            Some(choice) => {
                job.file.choose_clock(choice.clock.clone());
                Extent::Selected
            }
            None if projection.is_some() => Extent::Projected,
            None => Extent::Whole,
        };
        let (mut parsed, mut order) = (reading.read(&chunks, extent, &job)?, None);
        let mut lacks_times = extent == Extent::Selected;
        if let Parsed::Plain(batch, _) = &parsed {
            order = batch.in_order().filter(|_| earlier.events.is_empty());
            lacks_times = batch.lacks_times;
        }
        if lacks_times && order.is_none() {
            job.file = context.options.file_called(&self.file.name);
            parsed = reading.read(&chunks, Extent::Projected, &job)?;
        }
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
        Ok(Some(Arrivals { raw, order, ..arrivals }))
    }

    fn release(&mut self, before: Option<u32>) -> Result<Option<Arrivals>, Error> {
        let context = self.context.clone();
        let job = context.job(&self.fresh_file());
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
        self.held = Some((Chunk::new(text, first_line), since));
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
        arrivals.warnings.extend(self.intake.encoding_notice());
        let loaded = match parsed {
            Parsed::Converted(loaded) => *loaded,
            Parsed::Plain(mut batch, _) => {
                let mut flaws = take(&mut batch.flaws);
                let mut loaded = self.with_times(*batch, title, job)?;
                flaws.append(&mut loaded.flaws);
                let job = self.context.job(&self.file);
                arrivals.warnings.extend(flaws.new_after(&self.flaws).into_warnings(&job));
                self.flaws.append(&mut flaws);
                loaded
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

/// Whether later events could still show where the time is, or how to read it.
fn is_open(choice: &Choice) -> bool {
    choice.clock.fields.is_empty() || choice.needs_all_dates && choice.clock.rules.order.is_none()
}
