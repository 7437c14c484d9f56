//! Plans as JSON, dzn, instantiations and logs.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = formats::parse_plan(text, &replan_fuzz::MODEL);
});
