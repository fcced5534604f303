//! Section 2.3.

use tenfoot_bitstream::VideoCodec::*;

use super::super::{decoding, device, encoding, formats, hdmi, hdr, sound};
use super::{Catalogue, MUST, SHOULD};

#[rustfmt::skip]
pub fn add(c: &mut Catalogue) {
    c.section("2.3.1", "Television hardware");
    c.add("7.2.2/T-0-1", MUST, "A D-pad", device::remote);
    c.android("7.2.3/T-0-1", MUST, "The Home and Back functions", "tenfoot play takes a remote's Back");
    c.android("7.2.3/T-0-2", MUST, "Short and long presses of Back reach the application", "");
    c.android("7.2.6.1/T-0-1", MUST, "Game controllers, and their feature flag", "");
    c.add("7.2.7/T", SHOULD, "A remote control with the navigation keys", device::remote);
    c.android("7.3.4/T-1-1", MUST, "A gyroscope, if there is one, reports at 100 Hz", "");
    c.android("7.4.3/T-0-1", MUST, "Bluetooth and Bluetooth LE", "");
    c.add("7.6.1/T-0-1", MUST, "4 GB of non-volatile storage for applications", device::storage);
    c.android("7.5.3/T-1-1", MUST, "An external camera on a USB host port", "GStreamer's v4l2src can feed tvvideoenc");
    c.add("7.6.1/T-1-1", MUST, "896 MB of memory on a 32-bit device", |_, _| device::memory(32, 896));
    c.add("7.6.1/T-2-1", MUST, "1280 MB of memory on a 64-bit device", |_, _| device::memory(64, 1280));
    c.add("7.8.1/T", SHOULD, "A microphone", |lab, _| device::sound_card(lab, "capture", "alsasrc num-buffers=10 ! fakesink"));
    c.add("7.8.2/T-0-1", MUST, "An audio output", |lab, _| device::sound_card(lab, "playback", "audiotestsrc wave=silence num-buffers=10 ! tvhdmiaudiosink"));

    c.section("2.3.2", "Television multimedia");
    c.add("5.1/T-0-1", MUST, "Encoding AAC LC", |lab, _| sound::encodes_aac(lab, "lc", &[(8000, 1), (48_000, 2), (48_000, 6)]));
    c.add("5.1/T-0-2", MUST, "Encoding HE-AAC", |lab, _| sound::encodes_aac(lab, "he-aac-v1", &[(16_000, 1), (48_000, 2), (48_000, 6)]));
    c.add("5.1/T-0-3", MUST, "Encoding AAC ELD", |lab, _| sound::encodes_aac(lab, "eld", &[(16_000, 1), (48_000, 2)]));
    c.add("5.2/T-0-1", MUST, "Encoding H.264", |lab, _| encoding::works(lab, &[H264]));
    c.add("5.2/T-0-2", MUST, "Encoding VP8", |lab, _| encoding::works(lab, &[Vp8]));
    c.add("5.2.2/T-SR", SHOULD, "Encoding H.264 at 720p30 and 1080p30", |lab, _| encoding::rows(lab, "5.2.2/C-2-1"));
    c.add("5.3.3/T-0-1", MUST, "Decoding MPEG-4 SP", |lab, _| formats::containers(lab, "mpeg4"));
    c.add("5.3.4/T-0-2", MUST, "Decoding H.264", |lab, _| formats::containers(lab, "h264"));
    c.add("5.3.5/T-0-3", MUST, "Decoding H.265", |lab, _| formats::containers(lab, "h265"));
    c.add("5.3.6/T-0-4", MUST, "Decoding VP8", |lab, _| formats::containers(lab, "vp8"));
    c.add("5.3.7/T-0-5", MUST, "Decoding VP9", |lab, _| formats::containers(lab, "vp9"));
    c.add("5.3.1/T-SR", SHOULD, "Decoding MPEG-2", |lab, _| formats::containers(lab, "mpeg2"));
    c.add("5.3.4.4/T-1-1", MUST, "H.264 Baseline at 1080p60", decoding::rows);
    c.add("5.3.4.4/T-1-2", MUST, "H.264 Main at 1080p60", decoding::rows);
    c.add("5.3.4.4/T-1-3", MUST, "H.264 High level 4.2 at 1080p60", decoding::rows);
    c.add("5.3.5.4/T-1-1", MUST, "H.265 Main at 1080p60, on a device with a hardware decoder", decoding::rows);
    c.add("5.3.5.5/T-2-1", MUST, "H.265 Main 10 at 2160p60, on a UHD device with a hardware decoder", decoding::rows);
    c.add("5.3.6.4/T-1-1", MUST, "VP8 at 1080p60", decoding::rows);
    c.add("5.3.7.4/T-1-1", MUST, "VP9 profile 0 at 1080p60, on a device with a hardware decoder", decoding::rows);
    c.add("5.3.7.5/T-2-1", MUST, "VP9 profile 0 at 2160p60, on a UHD device with a hardware decoder",
        |lab, id| decoding::rows_where(lab, |row| row.requirement == id && row.bit_depth == 8));
    // The CDD gives this one the same id.
    c.add("5.3.7.5/TF-1", SHOULD, "VP9 profile 2 at 2160p60, on such a device", |lab, _| decoding::rows_where(lab, |row| row.codec == Vp9 && row.bit_depth == 10));
    c.add("5.5.3/T-0-1", MUST, "Master volume, which leaves passthrough alone", hdmi::volume);
    c.add("5.8/T-0-1", MUST, "The largest HDMI mode that works at 50 or 60 Hz", hdmi::largest_mode);
    c.add("5.8/T-SR", SHOULD, "The user can choose the refresh rate", |lab, _| hdmi::follows(lab, "refresh-rate=50"));
    // This one too.
    c.add("5.8/TF-1", SHOULD, "Two secure streams decode at once", hdmi::two_secure_streams);
    c.add("5.8/TF-2", SHOULD, "The region decides between 50 and 60 Hz", |lab, _| hdmi::follows(lab, "region=50hz"));
    c.add("5.8/T-1-1", MUST, "HDCP 2.2, on a UHD device", |lab, _| hdmi::hdcp(lab, "2.2"));
    c.add("5.8/T-2-1", MUST, "HDCP 1.4, on any other", |lab, _| hdmi::hdcp(lab, "1.4"));

    c.section("2.3.3", "Television software");
    c.android("3/T-0-1", MUST, "The leanback and television feature flags", "the device profiles tv-hd and tv-uhd say what a TV decodes");
    c.android("3.4.1/T-0-1", MUST, "A complete WebView", "");
    c.android("3.8.10/T-1-1", MUST, "Media notifications on a lock screen", "");
    c.add("3.8.14/T-SR", SHOULD, "Picture in picture", hdr::picture_in_picture);
    c.android("3.10/T-0-1", MUST, "Others' accessibility services", "tvplaybin shows subtitles and closed captions");
    c.android("3.10/T-SR", SHOULD, "Accessibility services are preloaded", "");
    c.android("3.11/T-SR", SHOULD, "A speech engine is included", "");
    c.android("3.11/T-1-1", MUST, "Others' speech engines can be installed", "");
    c.android("3.12/T-0-1", MUST, "The TV Input Framework", "tvplaybin plays live transport streams and changes their program");

    c.section("2.3.4", "Television performance and power");
    c.add("8.1/T-0-1", MUST, "At most five frames in a second are late", hdmi::frame_latency);
    c.add("8.2/T-0-1", MUST, "Writing in order at 5 MB/s", |lab, _| device::file_speed(lab, 0, 5.0));
    c.add("8.2/T-0-2", MUST, "Writing at random at 0.5 MB/s", |lab, _| device::file_speed(lab, 1, 0.5));
    c.add("8.2/T-0-3", MUST, "Reading in order at 15 MB/s", |lab, _| device::file_speed(lab, 2, 15.0));
    c.add("8.2/T-0-4", MUST, "Reading at random at 3.5 MB/s", |lab, _| device::file_speed(lab, 3, 3.5));
    c.android("8.3/T-1-1", MUST, "A switch for the battery saver", "");
    c.android("8.3/T-1-2", MUST, "A list of the applications that may not doze", "");
    c.android("8.4/T-0-1", MUST, "A power profile of each component", "");
    c.android("8.4/T-0-2", MUST, "Power is reported in mAh", "");
    c.android("8.4/T-0-3", MUST, "Processor power is reported for each user id", "");
    c.android("8.4/T", SHOULD, "Power of no application goes to its component", "");
    c.android("8.4/T-0-4", MUST, "Power is reported through batterystats", "");
}
