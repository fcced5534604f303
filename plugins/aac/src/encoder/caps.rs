//! What `tvaacenc` takes and gives.

use gst_audio::AudioChannelPosition::{self, *};
use tenfoot_codec_fdk::{Framing, Profile};

pub const PROFILES: [(&str, Profile); 4] =
    [("lc", Profile::Lc), ("he-aac-v1", Profile::He), ("he-aac-v2", Profile::HeV2), ("eld", Profile::Eld)];
pub const FRAMINGS: [(&str, Framing); 3] = [("raw", Framing::Raw), ("adts", Framing::Adts), ("loas", Framing::Loas)];
const RATES: [i32; 12] = [48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000, 64_000, 88_200, 96_000];
/// Those of them that SBR and ELD are for.
const MIDDLE_RATES: usize = 6;

/// AAC's layouts from three channels on. Its surround pair may be called rear or side.
const LAYOUTS: [&[AudioChannelPosition]; 6] = [
    &[FrontLeft, FrontRight, FrontCenter],
    &[FrontLeft, FrontRight, FrontCenter, RearCenter],
    &[FrontLeft, FrontRight, FrontCenter, RearLeft, RearRight],
    &[FrontLeft, FrontRight, FrontCenter, SideLeft, SideRight],
    &[FrontLeft, FrontRight, FrontCenter, Lfe1, RearLeft, RearRight],
    &[FrontLeft, FrontRight, FrontCenter, Lfe1, SideLeft, SideRight],
];

pub fn raw() -> gst::Caps {
    let any = || gst_audio::AudioCapsBuilder::new_interleaved().format(gst_audio::AUDIO_FORMAT_S16).rate_list(RATES);
    let mut caps = any().channels_range(1..=2).build();
    for layout in LAYOUTS {
        caps.merge(
            any()
                .channels(layout.len() as i32)
                .channel_mask(layout.iter().map(|position| position.to_mask()).sum())
                .build(),
        );
    }
    caps
}

pub fn coded() -> gst::Caps {
    let of_profile = |(name, profile): (&str, Profile)| {
        // The header of ADTS cannot name ELD.
        let framings = FRAMINGS.into_iter().filter(|framing| (profile, framing.1) != (Profile::Eld, Framing::Adts));
        let mut format = gst::Structure::builder("audio/mpeg")
            .field("mpegversion", 4)
            .field("framed", true)
            .field("stream-format", gst::List::new(framings.map(|framing| framing.0)))
            .field("profile", name)
            .field(
                "rate",
                gst::List::new(RATES.into_iter().take(if profile == Profile::Lc { RATES.len() } else { MIDDLE_RATES })),
            )
            .field("channels", gst::IntRange::new(1, 6))
            .build();
        format.set_if("channels", 2, profile == Profile::HeV2);
        format
    };
    PROFILES.into_iter().map(of_profile).collect()
}
