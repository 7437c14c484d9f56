//! XCSP3 models.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| replan_fuzz::read_model(text));
