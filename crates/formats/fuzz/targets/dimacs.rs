//! The formats of lines of numbers: DIMACS, and JSPLIB's job shops.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    replan_fuzz::read_model(&format!("p {text}"));
    _ = formats::parse_job_shop(text);
});
