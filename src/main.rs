//! The `tertium` program.

fn main() {}
