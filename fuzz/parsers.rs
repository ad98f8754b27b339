//! One fuzzer for every parser. `TERTIUM_FUZZ` says which.

#![no_main]

use std::sync::LazyLock;

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("TERTIUM_FUZZ").unwrap_or_else(|_| "language".to_owned()));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tertium::fuzz(&TARGET, bytes));
