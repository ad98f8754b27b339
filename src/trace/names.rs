//! What a file's name says of its format.

/// What is put after the name of a file that is compressed.
const COMPRESSED: [&str; 5] = ["gz", "zst", "zstd", "xz", "bz2"];

/// In lower case, and before that of any compression.
pub fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    unpacked(&name).rsplit_once('.').map(|(_, extension)| extension.to_owned()).unwrap_or_default()
}

pub(super) fn unpacked(name: &str) -> &str {
    let packed = name.rsplit_once('.').filter(|(_, extension)| COMPRESSED.contains(extension));
    packed.map_or(name, |(rest, _)| rest)
}
