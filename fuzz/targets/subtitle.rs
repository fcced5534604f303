#![no_main]

use tenfoot_subtitle::{Bitmaps, Captions, File};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = (File::parse(data, None), Captions::default().push(data));
    let _ = (Bitmaps::pgs().push(data), Bitmaps::vobsub(&String::from_utf8_lossy(data)).push(data));
});
