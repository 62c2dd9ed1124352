//! Checkpoints: what is read must be written and read again unchanged.

#![no_main]

use arcwise::internal::checksum;
use arcwise::job::Checkpoint;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = flatzinc::text::decode(bytes);
    // Without a true checksum no mutation would get past the first check.
    let body = text.split("checksum").next().unwrap_or_default();
    for text in [&*text, &format!("{body}\nchecksum {:016x}\n", checksum(body))] {
        if let Ok(checkpoint) = Checkpoint::from_bytes(text.as_bytes()) {
            assert_eq!(Checkpoint::from_bytes(&checkpoint.to_bytes()).ok(), Some(checkpoint));
        }
    }
});
