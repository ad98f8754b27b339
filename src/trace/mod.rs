//! Bytes to events and calls.
