//! Joins signatures that differ only where words are values.
//!
//! A *slot* is a place at which signatures that are otherwise the same have different *fillers*. It is a
//! value if the fillers look like names, if there are many, or if what comes before announces one.

use std::ops::Range;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use itertools::Itertools;

use super::signature::{HOLE, Lexicon, Signature, Term, closer_of, joins_values};
use super::vocabulary::{Sort, is_cue, is_filler, is_owner};
use crate::diagnostic::{Error, Watch};

/// Beyond so many signatures, the rest are not compared place by place.
const MOST_COMPARED: usize = 50_000;
const MOST_ROUNDS: usize = 4;

type Map<K, V> = IndexMap<K, V, RandomState>;

/// The stretches of names and values in a signature.
type Runs = Vec<Range<usize>>;

/// Some signatures that were joined, under one with holes where they differ.
struct Group {
    signature: Signature,
    members: Vec<usize>,
}

/// What some signatures have at one place, and what is around it.
struct Slot<'s> {
    fillers: Vec<&'s [Term]>,
    before: &'s [Term],
    after: &'s [Term],
    /// How many words the signatures have in common.
    shared_words: usize,
}

/// The merging of one log's signatures.
struct Merger<'l> {
    lexicon: &'l Lexicon<'l>,
    /// The words that have been found to be values somewhere, and so may be elsewhere.
    values: HashSet<Term>,
}

/// For each signature, a number that is the same for those of one template, and less than their count.
pub fn groups(
    signatures: Vec<Signature>,
    lexicon: &Lexicon<'_>,
    watch: &Watch,
) -> Result<Vec<usize>, Error> {
    let mut merger = Merger { lexicon, values: HashSet::default() };
    let mut group_of = vec![0; signatures.len()];
    let group = |(place, signature)| Group { signature, members: vec![place] };
    let mut groups = signatures.into_iter().enumerate().map(group).collect_vec();
    for _ in 0..MOST_ROUNDS {
        let count = groups.len();
        watch.check()?;
        groups = merger.by_anchors(groups);
        watch.check()?;
        groups = merger.by_stretches(groups, Merger::single_words);
        groups = merger.by_stretches(groups, Merger::enclosures);
        if groups.len() == count {
            break;
        }
    }
    for (place, group) in groups.iter().enumerate() {
        group.members.iter().for_each(|&member| group_of[member] = place);
    }
    Ok(group_of)
}

impl Merger<'_> {
    /// Compares those that have the same common words, whatever names and values stand between these.
    fn by_anchors(&mut self, groups: Vec<Group>) -> Vec<Group> {
        let mut alike: Map<_, Vec<(Group, Runs)>> = Map::default();
        for group in groups {
            let runs = self.runs(&group.signature);
            let anchors = (self.with_holes(&group.signature, &runs), runs.len());
            alike.entry(anchors).or_default().push((group, runs));
        }
        let (mut done, mut waiting) = (Vec::new(), alike.into_values().rev().collect_vec());
        while let Some(mut set) = waiting.pop() {
            trim_runs(&mut set);
            let filler = |(group, runs): &(Group, Vec<Range<usize>>), nth: usize| {
                group.signature[runs[nth].clone()].to_vec()
            };
            let (first, runs) = &set[0];
            let varying = (0..runs.len())
                .filter(|&nth| !set.iter().map(|it| &it.0.signature[it.1[nth].clone()]).all_equal())
                .collect_vec();
            let holes = varying.iter().map(|&nth| runs[nth].clone()).collect_vec();
            let signature = self.with_holes(&first.signature, &holes);
            let slots = varying.iter().map(|&nth| {
                let fillers = set
                    .iter()
                    .map(|(group, runs)| &group.signature[runs[nth].clone()])
                    .unique()
                    .collect();
                let (before, after) =
                    (&first.signature[..runs[nth].start], &first.signature[runs[nth].end..]);
                (nth, Slot { fillers, before, after, shared_words: self.words_in(&signature) })
            });
            let slots = slots.collect_vec();
            let fixed = slots.iter().filter(|(_, slot)| {
                !self.is_value(slot) || slot.shared_words <= varying.len() && varying.len() > 1
            });
            match fixed.min_by_key(|(_, slot)| slot.fillers.len()).map(|(nth, _)| *nth) {
                None => {
                    slots.iter().for_each(|(_, slot)| self.learn_from(slot));
                    done.push(Group {
                        signature,
                        members: set.drain(..).flat_map(|(it, _)| it.members).collect(),
                    });
                }
                Some(nth) => {
                    let mut parts: Map<Signature, Vec<_>> = Map::default();
                    set.into_iter()
                        .for_each(|it| parts.entry(filler(&it, nth)).or_default().push(it));
                    waiting.extend(parts.into_values().rev());
                }
            }
        }
        deduplicated(done)
    }

    /// Each stretch of names and values, with the marks inside it. The key of a pair is in none.
    fn runs(&self, signature: &[Term]) -> Vec<Range<usize>> {
        let (mut runs, mut is_open) = (Vec::<Range<usize>>::new(), false);
        for (place, &term) in signature.iter().enumerate() {
            let next = signature.get(place + 1).map_or("", |&next| self.lexicon.text(next));

            match (self.sort(term), runs.last_mut()) {
                (Sort::Name, _) if next == "=" => is_open = false,
                (Sort::Hole | Sort::Name, Some(run)) if is_open => run.end = place + 1,
                (Sort::Hole | Sort::Name, _) => {
                    runs.push(place..place + 1);
                    is_open = true;
                }
                (Sort::Mark, _) => {
                    is_open &= matches!(self.lexicon.text(term), "," | "-" | "/" | "|")
                }
                _ => is_open = false,
            }
        }
        runs
    }

    /// Compares those that are the same but for one of their `stretches`.
    fn by_stretches(
        &mut self,
        mut groups: Vec<Group>,
        stretches: fn(&Self, &[Term]) -> Vec<Range<usize>>,
    ) -> Vec<Group> {
        let mut alike: Map<_, Vec<(usize, Range<usize>)>> = Map::default();
        for (place, Group { signature, .. }) in groups.iter().enumerate().take(MOST_COMPARED) {
            for stretch in stretches(self, signature) {
                let around = (&signature[..stretch.start], &signature[stretch.end..]);
                alike.entry(around).or_default().push((place, stretch));
            }
        }
        let mut holes = vec![Vec::new(); groups.len()];
        for ((before, after), set) in alike.into_iter().filter(|(_, set)| set.len() > 1) {
            let fillers = set
                .iter()
                .map(|(place, stretch)| &groups[*place].signature[stretch.clone()])
                .collect();
            let shared_words = self.words_in(before) + self.words_in(after);
            let slot = Slot { fillers, before, after, shared_words };
            if self.is_value(&slot) {
                self.learn_from(&slot);
                set.into_iter().for_each(|(place, stretch)| holes[place].push(stretch));
            }
        }
        for (group, mut holes) in groups.iter_mut().zip(holes) {
            holes.sort_by_key(|hole: &Range<usize>| hole.start);
            group.signature = self.with_holes(&group.signature, &holes);
        }
        deduplicated(groups)
    }

    fn single_words(&self, signature: &[Term]) -> Vec<Range<usize>> {
        let places = signature.iter().positions(|&term| self.sort(term) != Sort::Mark);
        // As `make:amd64`, where other messages have a value alone.
        let is_joined = |place: &usize| matches!(signature[place + 1..], [mark, HOLE, ..] if self.lexicon.text(mark) == ":");
        let joined = places.clone().filter(is_joined).map(|place| place..place + 3);
        places.map(|place| place..place + 1).chain(joined).collect()
    }

    /// What is in quotes or brackets, what follows a `=` up to the next key, and what follows a colon.
    fn enclosures(&self, signature: &[Term]) -> Vec<Range<usize>> {
        let texts = signature.iter().map(|&term| self.lexicon.text(term)).collect_vec();
        let (mut found, mut closed) = (Vec::new(), None);
        for (place, text) in texts.iter().enumerate() {
            let rest = &texts[place + 1..];
            let length = match (closer_of(text), *text) {
                _ if closed == Some(place) => None,
                (Some(closer), _) => rest
                    .iter()
                    .position(|it| *it == closer)
                    .inspect(|length| closed = Some(place + 1 + length)),
                (_, "=") => {
                    let mut depth = 0;
                    let ends = |at: &usize| {
                        depth += i32::from(matches!(rest[*at], "(" | "[" | "{"));
                        depth -= i32::from(matches!(rest[*at], ")" | "]" | "}"));
                        let is_next =
                            rest.get(at + 1) == Some(&"=") || matches!(rest[*at], "," | ";");
                        depth < 0 || depth == 0 && is_next
                    };
                    Some((0..rest.len()).find(ends).unwrap_or(rest.len()))
                }
                (_, ":") => Some(rest.len()),
                _ => None,
            };
            found.extend(
                length.filter(|length| *length > 0).map(|length| place + 1..place + 1 + length),
            );
        }
        found
    }

    fn sort(&self, term: Term) -> Sort {
        if self.values.contains(&term) { Sort::Name } else { self.lexicon.sort(term) }
    }

    /// For a slot that holds values. Among few, a word may be text that was taken for one.
    fn learn_from(&mut self, slot: &Slot<'_>) {
        let words = slot.fillers.iter().filter_map(|it| it.iter().exactly_one().ok());
        let is_telling = |term: &&Term| {
            **term != HOLE
                && !is_cue(self.lexicon.text(**term))
                && !is_filler(self.lexicon.text(**term))
        };
        self.values.extend(words.filter(is_telling).filter(|_| slot.fillers.len() >= 4));
    }

    fn words_in(&self, terms: &[Term]) -> usize {
        terms.iter().filter(|&&term| !matches!(self.sort(term), Sort::Hole | Sort::Mark)).count()
    }

    fn is_value(&self, Slot { fillers, before, after, shared_words }: &Slot<'_>) -> bool {
        let has = |filler: &[Term], sort| filler.iter().any(|&term| self.sort(term) == sort);
        let count = |test: &dyn Fn(&[Term]) -> bool| fillers.iter().filter(|it| test(it)).count();
        let verbs = count(&|it| has(it, Sort::Verb));
        let names = count(&|it| !has(it, Sort::Verb) && !has(it, Sort::Common));
        let has_hole = count(&|it| self.words_in(it) == 0) > 0;
        let longest = fillers.iter().map(|it| self.words_in(it)).max().unwrap_or(0);
        let [previous, next] =
            [before.last(), after.first()].map(|it| it.map_or("", |&it| self.lexicon.text(it)));
        let is_quoted = matches!(previous, "\"" | "'" | "`") && closer_of(previous) == Some(next);
        let is_cued = is_cue(previous) || previous == ":" || closer_of(previous) == Some(next);
        let is_first = self.words_in(before) == 0 && !before.contains(&HOLE);
        // Such as `PTR` or `read_block`, which programmers write more often than they fill in.
        let is_constant = |filler: &[Term]| {
            filler.iter().any(|&term| {
                let text = self.lexicon.text(term);
                !self.values.contains(&term)
                    && (text.contains('_') || text.chars().skip(1).any(char::is_uppercase))
            })
        };
        let are_plain = count(&is_constant) == 0;
        let is_object = is_cue(previous)
            && !is_filler(previous)
            && matches!(before, [.., word, _] if ["to", "in", "on", "from", "for", "of"].contains(&self.lexicon.text(*word)));
        let (all, shared) = (fillers.len(), *shared_words);
        match () {
            () if shared == 0 || next == "=" => false,
            // As `"GET /a"` and `"POST /b"`.
            () if verbs == all && fillers.iter().all(|it| it.len() > 1) => false,
            () if longest == 1 && verbs == 0 && names > 0 && is_owner(previous) => true,
            // What holds a number in one message and words in several others is no text.
            () if has_hole && longest == 1 && all >= 4 && shared >= 2 && 2 * verbs < all => true,
            () if has_hole && longest == 1 && shared >= 5 && verbs == 0 => true,
            () if is_quoted && (longest <= 1 || 2 * names >= all || all >= 5) => true,
            () if previous == "=" && (longest <= 1 || 2 * names >= all) => true,
            () if longest == 1
                && verbs == 0
                && names > 0
                && are_plain
                && shared >= 4
                && ["for", "by", "as"].contains(&previous) =>
            {
                true
            }
            // As in `to queue billing`.
            () if longest == 1
                && is_object
                && (all >= 3 || has_hole || names > 0)
                && 2 * verbs <= all =>
            {
                true
            }
            () if 2 * verbs > all || longest > shared + 1 => false,
            // The first word mostly says what happened, or which function says so.
            () if is_first => {
                is_cued && are_plain && names == all && longest == 1
                    || shared >= 2
                        && (has_hole && names == all && longest == 1
                            || names >= 4 - usize::from(are_plain)
                                && 2 * names > all
                                && shared >= 3
                            || are_plain && names == all && longest == 1 && shared >= 5)
            }
            () if shared == 1 => {
                longest == 1 && (names >= 3 && (is_cued || has_hole) || names == all && has_hole)
            }
            () if is_cued && longest == 1 => {
                names >= 2 && 3 * names >= all || has_hole && is_cue(previous) || all >= 6
            }
            () if names == all => {
                has_hole && (longest == 1 || shared >= 3)
                    || all >= 4 - usize::from(are_plain)
                    || (is_cued || longest == 1 && are_plain) && shared >= 4
            }
            () => names >= 3 && 2 * names >= all || longest == 1 && all >= 7 && verbs == 0,
        }
    }

    /// With one hole for each of `stretches`, which are in order, and for holes that then stand together.
    fn with_holes(&self, signature: &[Term], stretches: &[Range<usize>]) -> Signature {
        let (mut stretches, mut terms) = (stretches.iter().peekable(), Vec::new());
        for (place, &term) in signature.iter().enumerate() {
            while stretches.next_if(|stretch| stretch.end <= place).is_some() {}
            let is_hole = term == HOLE || stretches.peek().is_some_and(|it| it.contains(&place));
            match terms[..] {
                _ if !is_hole => terms.push(term),
                [.., HOLE] => {}
                [.., HOLE, mark] if joins_values(self.lexicon.text(mark)) => _ = terms.pop(),
                _ => terms.push(HOLE),
            }
        }
        terms
    }
}

/// Takes off each run what all the groups have at its start and at its end, which is text such as jargon.
fn trim_runs(set: &mut [(Group, Vec<Range<usize>>)]) {
    for (nth, is_start) in (0..set[0].1.len()).cartesian_product([true, false]) {
        let place_of = |run: &Range<usize>| if is_start { run.start } else { run.end - 1 };
        let trim = |run: &mut Range<usize>| if is_start { run.start += 1 } else { run.end -= 1 };
        while set.iter().all(|(_, runs)| runs[nth].len() > 1)
            && set.iter().map(|(group, runs)| group.signature[place_of(&runs[nth])]).all_equal()
        {
            set.iter_mut().for_each(|(_, runs)| trim(&mut runs[nth]));
        }
    }
}

fn deduplicated(groups: Vec<Group>) -> Vec<Group> {
    let mut members: Map<Signature, Vec<usize>> = Map::default();
    groups
        .into_iter()
        .for_each(|group| members.entry(group.signature).or_default().extend(group.members));
    members.into_iter().map(|(signature, members)| Group { signature, members }).collect()
}
