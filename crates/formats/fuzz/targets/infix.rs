//! Typed constraints, lists of variables and sets of values.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (model, vocabulary) = (&*replan_fuzz::MODEL, formats::Vocabulary::of(&replan_fuzz::MODEL));
    if let Ok(constraint) = vocabulary.constraint(text, "added", model) {
        _ = model.clone().add(constraint);
    }
    _ = (
        vocabulary.variables(text, model),
        vocabulary.check_new(text),
        formats::parse_domain(text),
    );
});
