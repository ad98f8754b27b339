//! Rules about the events that share a key: what comes first, what follows, and what never meets.

use itertools::Itertools;

use super::column::{Keyed, guarded};
use super::links::{End, Link};
use super::rounding::without_outliers;
use super::rule::{Claim, Evidence, LEAST_SUPPORT, Rule, Topic};
use super::sampling::{elsewhere, sampled, share};
use super::timeline::{Direction, Timeline, duration};
use crate::diagnostic::{Error, Watch};

/// The logarithm of the odds against chance that an order must reach: about a million to one.
const SURPRISE: f64 = 14.0;
const MOST_ALTERNATIVES: usize = 3;

/// The rules, and what other rules can build on.
pub struct Found<'t> {
    pub rules: Vec<Rule>,
    /// The links by which nearly every event refers to one other.
    pub references: Vec<Link<'t>>,
}

/// A rule that each event has a partner by one of some links.
struct Partnered<'t> {
    links: Vec<Link<'t>>,
    rule: Rule,
}

/// The events of one kind, each with how far it is to its partner.
struct Distances<'a, 't> {
    /// They all start at the same key.
    links: Vec<Link<'t>>,
    direction: Direction,
    of_rows: Vec<f64>,
    timeline: &'a Timeline,
}

pub fn rules<'t>(
    links: &[Link<'t>],
    timeline: &Timeline,
    watch: &Watch,
) -> Result<Found<'t>, Error> {
    let in_time = || links.iter().filter(|link| link.is_in_time());
    let before = in_time()
        .map(|link| watch.check().map(|()| Distances::of(*link, Direction::Before, timeline)));
    let before: Vec<_> = before
        .filter_ok(|it| it.is_mostly_partnered() && it.surprise() >= SURPRISE)
        .try_collect()?;
    // A long excuse is worth its price only if the log is seen to start in the middle of things.
    let is_ragged = before.iter().any(Distances::needs_excuse);
    let precedences = before.iter().filter_map(|it| it.precedence(is_ragged)).collect_vec();
    let mut responses = Vec::new();
    for end in in_time().map(|link| link.from).unique_by(|end| std::ptr::from_ref(end.column)) {
        watch.check()?;
        let onward =
            in_time().filter(|it| it.from.is(end) && !std::ptr::eq(it.from.table, it.to.table));
        responses.extend(responses_to(
            onward.map(|link| Distances::of(*link, Direction::After, timeline)).collect(),
        ));
    }
    let is_ordered = |link: &&Link<'_>| {
        precedences
            .iter()
            .chain(&responses)
            .any(|it| it.links[0].from.is(link.from) && it.links[0].to.is(link.to))
    };
    let unordered =
        links.iter().filter(|link| !is_ordered(link)).filter_map(reference).collect_vec();
    let references = precedences
        .iter()
        .chain(&unordered)
        .map(|it| it.links[0])
        .filter(|it| it.to.column.is_nearly_unique())
        .collect_vec();
    watch.check()?;
    let mut rules = exclusions(&references);
    rules.extend([responses, precedences, unordered].into_iter().flat_map(without_implied));
    Ok(Found { rules, references })
}

/// By each kind that always follows, and by the nearest few of which one always does.
fn responses_to<'t>(each: Vec<Distances<'_, 't>>) -> Vec<Partnered<'t>> {
    let (mut found, mut partial) = (Vec::new(), Vec::new());
    for distances in each {
        match distances.responses() {
            none if none.is_empty() => partial.push((distances.sorted(), distances)),
            some => found.extend(some),
        }
    }
    partial.retain(|(sorted, _)| sorted.len() >= 5);
    partial.sort_by(|(one, _), (other, _)| one[one.len() / 2].total_cmp(&other[other.len() / 2]));
    let mut partial = partial.into_iter().map(|(sorted, distances)| (sorted.len(), distances));
    let Some((mut covered, mut any)) = partial.next() else { return found };
    for (count, next) in partial {
        let nearer =
            any.of_rows.iter().zip(&next.of_rows).map(|(one, other)| one.min(*other)).collect_vec();
        let now_covered = nearer.iter().filter(|it| it.is_finite()).count();
        // An alternative comes instead of the others, and not after them.
        if any.links.len() < MOST_ALTERNATIVES && (now_covered - covered) * 2 > count {
            (any.of_rows, covered) = (nearer, now_covered);
            any.links.extend(next.links);
        }
    }
    found.extend(if any.links.len() > 1 { any.responses() } else { Vec::new() });
    found
}

impl<'a, 't> Distances<'a, 't> {
    fn of(link: Link<'t>, direction: Direction, timeline: &'a Timeline) -> Self {
        Self {
            links: vec![link],
            direction,
            of_rows: link.distances(direction, timeline),
            timeline,
        }
    }

    fn from(&self) -> End<'t> {
        self.links[0].from
    }

    fn is_mostly_partnered(&self) -> bool {
        share(self.from().column.filled().map(|row| self.of_rows[row as usize].is_finite())) > 0.7
    }

    fn sorted(&self) -> Vec<f64> {
        self.of_rows
            .iter()
            .copied()
            .filter(|it| it.is_finite())
            .sorted_unstable_by(f64::total_cmp)
            .collect()
    }

    /// How unlikely it is that partners come first, or last, for so many values of the key.
    fn surprise(&self) -> f64 {
        let of_value = |own: &[Keyed]| {
            let others: usize =
                self.links.iter().map(|link| link.to.column.rows_with(own[0].0).len()).sum();
            let outermost =
                if self.direction == Direction::Before { own[0] } else { own[own.len() - 1] };
            let chance = others as f64 / (others + own.len()) as f64;
            match self.of_rows[outermost.1 as usize].is_finite() {
                true => -chance.ln(),
                false => 3.0 * (1.0 - chance).ln(),
            }
        };
        self.from().column.groups().take(5_000).map(of_value).sum()
    }

    /// The share of events that would have a partner within `reach` if they happened at another time.
    fn chance_within(&self, reach: f64) -> f64 {
        let (End { table, column }, timeline) = (self.from(), self.timeline);
        share(sampled(column.sorted(), 500).map(|&(cell, row)| {
            let other_time = table.positions[elsewhere(row as usize, table.len())];
            self.links.iter().any(|Link { to, .. }| {
                let (partners, position) =
                    (to.column.rows_with(cell), |it: &Keyed| to.table.positions[it.1 as usize]);
                let next = partners.get(partners.partition_point(|it| position(it) < other_time));
                next.is_some_and(|it| {
                    (timeline.at(position(it)) - timeline.at(other_time)).abs() <= reach
                })
            })
        }))
    }

    /// An excuse for more of the log would leave little to check.
    fn may_excuse(&self, reach: f64) -> bool {
        reach <= self.timeline.span / 3.0
    }

    fn needs_excuse(&self) -> bool {
        let (sorted, End { table, column }) = (self.sorted(), self.from());
        let reach = self.timeline.reach(&sorted);
        let is_early = |row: u32| self.timeline.at(table.positions[row as usize]) <= reach;
        self.may_excuse(reach)
            && column.filled().any(|row| self.of_rows[row as usize].is_infinite() && is_early(row))
    }

    /// That each has a partner within `deadline`, unless the log ends within `excuse` of it.
    fn evidence(&self, deadline: f64, excuse: Option<f64>) -> Option<Evidence> {
        let End { table, column } = self.from();
        let is_excused = |row: u32| {
            excuse.is_some_and(|it| {
                self.timeline.room(table.positions[row as usize], self.direction) <= it
            })
        };
        let outcomes = column.filled().map(|row| (row, self.of_rows[row as usize] <= deadline));
        // Where no excuse can be written, a ragged end is still no near miss.
        let room = |row: u32| self.timeline.room(table.positions[row as usize], self.direction);
        let failing = outcomes.clone().filter(|it| !it.1).map(|it| room(it.0)).reduce(f64::max);
        let is_ragged =
            excuse.is_none() && failing.is_some_and(|room| room < self.timeline.span / 5.0);
        Evidence::of(table, outcomes.filter(|&(row, holds)| holds || !is_excused(row)))
            .filter(|_| !is_ragged)
    }

    fn claim(&self, operator: &str, interval: &str, excuse: Option<f64>) -> Claim {
        let End { table, column } = self.from();
        let search = |link: &Link<'_>| {
            format!(
                "{operator} {} in {}{interval}: {}",
                link.inner_variable(),
                link.to.table.name,
                link.equality()
            )
        };
        let mut ways = self.links.iter().map(search).collect_vec();
        if ways.len() > 1 || excuse.is_some() {
            ways.iter_mut().for_each(|way| *way = format!("({way})"));
        }
        ways.extend(
            excuse.map(|reach| self.timeline.excuse(&table.variable, reach, self.direction)),
        );
        let condition = guarded(column.guards(&table.variable), ways.join("\nor "));
        Claim::Whole(format!("always {} in {}:\n{condition}", table.variable, table.name))
    }

    fn partnered(
        &self,
        topic: Topic,
        word: &str,
        sentence: String,
        claim: Claim,
        evidence: Evidence,
    ) -> Partnered<'t> {
        let others = self.links.iter().map(|link| link.to.table);
        let name = format!("{word} {}", others.clone().map(|table| &table.name).join(" or "));
        Partnered {
            links: self.links.clone(),
            rule: Rule::new(topic, self.from().table, name, sentence, claim, evidence)
                .mentioning(others)
                .by_key(&self.from().column.path),
        }
    }

    fn precedence(&self, is_ragged: bool) -> Option<Partnered<'t>> {
        let reach = self.timeline.reach(&self.sorted());
        let excuse = Some(reach)
            .filter(|_| is_ragged && self.may_excuse(reach) || reach <= self.timeline.span / 10.0);
        let evidence = self.evidence(f64::MAX, excuse)?;
        let sentence =
            format!("Every {} comes after {}", self.from().table.name, self.links[0].partner());
        Some(self.partnered(
            Topic::Precedence,
            "after",
            sentence,
            self.claim("once", "", excuse),
            evidence,
        ))
    }

    /// With a deadline for all, and as a near miss with one for all but a few.
    fn responses(&self) -> Vec<Partnered<'t>> {
        if !self.is_mostly_partnered() {
            return Vec::new();
        }
        let sorted = self.sorted();
        let response = |sorted: &[f64]| {
            let (reach, has_times) = (self.timeline.reach(sorted), self.timeline.has_times);
            let excuse = Some(reach).filter(|_| self.may_excuse(reach));
            let evidence = self.evidence(if has_times { reach } else { f64::MAX }, excuse)?;
            let is_prompt = has_times && self.chance_within(reach) < 0.5;
            let interval =
                if has_times { format!(" within {}", duration(reach)) } else { String::new() };
            let partners = self.links.iter().map(Link::partner).join(", or ");
            let sentence =
                format!("Every {} is followed{interval} by {partners}", self.from().table.name);
            (is_prompt || self.surprise() >= SURPRISE).then(|| {
                self.partnered(
                    Topic::Response,
                    "then",
                    sentence,
                    self.claim("eventually", &interval, excuse),
                    evidence,
                )
            })
        };
        let usual = without_outliers(&sorted).filter(|_| self.timeline.has_times);
        [Some(&sorted[..]), usual]
            .into_iter()
            .flatten()
            .filter(|it| it.len() >= LEAST_SUPPORT)
            .filter_map(response)
            .collect()
    }
}

/// That each refers to something, wherever that stands.
fn reference<'t>(link: &Link<'t>) -> Option<Partnered<'t>> {
    let Link { from, to } = *link;
    let is_referring = to.is_own_id() && !from.is_own_id()
        || !from.column.is_nearly_unique()
        || from.table.len() * 21 < to.table.len() * 20;
    if !is_referring || !to.column.is_nearly_unique() {
        return None;
    }
    let outcomes =
        link.matches().flat_map(|(own, others)| own.iter().map(|it| (it.1, !others.is_empty())));
    let (evidence, table) = (Evidence::of(from.table, outcomes)?, from.table);
    let search =
        format!("exists ({}: {}) {}", link.inner_variable(), to.table.name, link.equality());
    let claim = format!(
        "forall ({}: {})\n{}",
        table.variable,
        table.name,
        guarded(from.column.guards(&table.variable), search)
    );
    let sentence = format!("Every {} has {}", table.name, link.partner());
    let rule = Rule::new(
        Topic::Precedence,
        table,
        format!("has {}", to.table.name),
        sentence,
        Claim::Whole(claim),
        evidence,
    );
    Some(Partnered { links: vec![*link], rule: rule.mentioning([to.table]) })
}

/// If A needs B and B needs C, it goes without saying that A needs C.
fn without_implied(mut all: Vec<Partnered<'_>>) -> Vec<Rule> {
    for place in (0..all.len()).rev() {
        let Partnered { links, rule } = &all[place];
        // A finer key, such as an order's, mostly settles a coarser one, such as its customer's.
        let is_coarse = !links[0].to.column.is_nearly_unique();
        let same = |one: End<'_>, other: End<'_>| {
            one.is(other) || is_coarse && std::ptr::addr_eq(one.table, other.table)
        };
        let others = all
            .iter()
            .filter(|it| !std::ptr::eq(&it.rule, rule) && (it.rule.holds() || !rule.holds()));
        // A near miss with a shorter deadline says more than the rule with the same partners.
        let others =
            others.filter(|it| !it.links[0].from.is(links[0].from) || it.rule.name != rule.name);
        let mut leading = links.iter().map(|link| link.to).collect_vec();
        let leads = |end: End<'_>, leading: &[End<'_>]| leading.iter().any(|it| same(*it, end));
        let goal_count = leading.len();
        while let Some(step) = others.clone().find(|it| {
            !leads(it.links[0].from, &leading)
                && it.links.iter().all(|link| leads(link.to, &leading))
        }) {
            leading.push(step.links[0].from);
        }
        if leads(links[0].from, &leading[goal_count..]) {
            all.remove(place);
        }
    }
    all.into_iter().map(|it| it.rule).collect()
}

/// Two kinds that refer to the same things, and never both to one of them.
fn exclusions(references: &[Link<'_>]) -> Vec<Rule> {
    let exclusion = |[one, other]: [&Link<'_>; 2]| {
        let (link, table) = (Link { from: one.from, to: other.from }, one.from.table);
        if !one.to.is(other.to) || std::ptr::eq(table, other.from.table) {
            return None;
        }
        let outcomes =
            link.matches().flat_map(|(own, others)| own.iter().map(|it| (it.1, others.is_empty())));
        let evidence = Evidence::of(table, outcomes)?;
        let by_chance = one.from.column.groups().count() * other.from.column.groups().count()
            / one.to.table.len();
        let inner = link.inner_variable();
        let tests = link.to.column.guards(&inner).chain([link.equality()]).join(" and ");
        let search = format!("not exists ({inner}: {}) {tests}", link.to.table.name);
        let claim = format!(
            "forall ({}: {})\n{}",
            table.variable,
            table.name,
            guarded(link.from.column.guards(&table.variable), search)
        );
        let (name, sentence) = (
            format!("excludes {}", link.to.table.name),
            format!("No {} has {}", table.name, link.partner()),
        );
        let rule =
            Rule::new(Topic::Exclusion, table, name, sentence, Claim::Whole(claim), evidence)
                .mentioning([link.to.table]);
        (by_chance >= 10 + 10 * rule.evidence.failures).then_some(rule)
    };
    let found = references
        .iter()
        .array_combinations()
        .filter_map(exclusion)
        .unique_by(|rule| rule.types.clone())
        .collect_vec();
    // What needs one of two such kinds excludes the other, too.
    let needs = |name: &str, needed: &str| {
        name == needed
            || references.iter().any(|it| it.from.table.name == name && it.to.table.name == needed)
    };
    let follows_from = |own: &[String], other: &[String]| {
        own != other
            && (needs(&own[0], &other[0]) && needs(&own[1], &other[1])
                || needs(&own[0], &other[1]) && needs(&own[1], &other[0]))
    };
    let pairs = found.iter().map(|rule| rule.types.clone()).collect_vec();
    found
        .into_iter()
        .filter(|rule| !pairs.iter().any(|other| follows_from(&rule.types, other)))
        .collect()
}
