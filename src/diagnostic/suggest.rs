//! "Did you mean".

/// Edit distance is quadratic, and nobody mistypes a name longer than this.
const LONGEST_NAME: usize = 64;

/// The candidate that `word` is most likely a misspelling of.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > LONGEST_NAME {
        return None;
    }
    let folded = word.to_lowercase();
    let allowed = word.chars().count() / 3;
    candidates
        .into_iter()
        .filter(|&candidate| candidate != word && candidate.len() <= LONGEST_NAME)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

pub fn did_you_mean<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    closest(word, candidates).map(|name| format!("did you mean `{name}`?"))
}

#[cfg(test)]
mod tests {
    use super::closest;

    #[test]
    fn finds_slips_and_wrong_case_but_not_other_words() {
        assert_eq!(closest("lenght", ["last", "length"]), Some("length"));
        assert_eq!(closest("ID", ["id"]), Some("id"));
        assert_eq!(closest("x", ["y"]), None);
        assert_eq!(closest("amount", ["currency"]), None);
    }
}
