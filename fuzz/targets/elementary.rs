#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tenfoot_fuzz::exercise::<tenfoot_container::elementary::Elementary>(bytes));
