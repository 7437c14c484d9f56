//! Plans as CSV. A first line that states the delimiter keeps the other readers out.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = formats::parse_plan(&format!("sep=,\n{text}"), &replan_fuzz::MODEL);
    _ = formats::parse_plan(&format!("title\n{text}"), &replan_fuzz::MODEL);
});
