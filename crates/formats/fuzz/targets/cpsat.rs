//! CP-SAT's models, in binary and as text.
#![no_main]

use formats::{AnyModel, Helpers, Opened};

libfuzzer_sys::fuzz_target!(|proto: &[u8]| {
    for helpers in [Helpers::Hidden, Helpers::Planned] {
        if let Ok(Opened { model: AnyModel::Integer(network), .. }) = Opened::cpsat(proto, helpers) {
            replan_fuzz::use_model(&network);
        }
    }
});
