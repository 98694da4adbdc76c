//! Any bytes, read as a result file of REW or Aurora.
#![no_main]

#[path = "../../src/input/mod.rs"]
mod input;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(export) =
        input::decode::decode(bytes, None).and_then(|decoded| input::exports::parse(&decoded.text))
    {
        assert!(
            export
                .blocks
                .iter()
                .flat_map(|block| &block.entries)
                .all(|entry| !entry.value.is_nan())
        );
    }
});
