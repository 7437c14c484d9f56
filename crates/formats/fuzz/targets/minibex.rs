//! Minibex models.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = formats::parse_minibex(text);
});
