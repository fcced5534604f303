#![no_main]

use tenfoot_requirements::DeviceProfile;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(profile) = DeviceProfile::parse(bytes, "fuzzed") {
        assert_eq!(DeviceProfile::parse(profile.to_toml().as_bytes(), "other"), Ok(profile));
    }
});
