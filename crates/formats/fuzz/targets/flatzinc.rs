//! FlatZinc, as text and as JSON.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if formats::parse_flatzinc(text).is_ok() {
        replan_fuzz::read_model(text);
    }
});
