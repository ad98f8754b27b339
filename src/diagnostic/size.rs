//! Numbers of bytes, as people write them.

use super::grouped;

/// Bytes, with an optional `K`, `M`, `G` or `T` for a power of 1,024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (count, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|prefix| *prefix == unit.trim_end_matches('B').trim_end_matches('I'));
    let count = count.trim().parse::<f64>().ok().filter(|count| *count >= 0.0);
    let size =
        count.zip(power).map(|(count, power)| (count * (1_u64 << (10 * power)) as f64) as u64);
    size.ok_or_else(|| format!("`{text}` is not a size, such as 500M or 8G"))
}

/// In the largest unit that divides it.
pub fn size_text(bytes: u64) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    let divides = |&(shift, _): &(u32, &str)| bytes != 0 && bytes.trailing_zeros() >= shift;
    let (shift, unit) = units.into_iter().find(divides).unwrap_or((0, "bytes"));
    format!("{} {unit}", grouped((bytes >> shift) as usize))
}
