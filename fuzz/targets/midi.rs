#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    tenfoot_bitstream::image::ImageFormat::of(bytes);
    if let Ok(score) = tenfoot_midi::parse(bytes) {
        assert!(score.events.is_sorted_by_key(|event| event.at));
        score.chase(score.duration / 2);
    }
});
