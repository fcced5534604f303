//! From AAC's groups of channels to speakers.

use fdk_aac_sys as fdk;
use tenfoot_codec::Speaker::{self, *};

/// The speaker of each channel, given its group and its index within that group.
pub(crate) fn assign(groups: &[fdk::AUDIO_CHANNEL_TYPE], indices: &[u8]) -> Vec<Speaker> {
    let speaker = |(&group, &index): (&fdk::AUDIO_CHANNEL_TYPE, &u8)| {
        let members: &[Speaker] = match (group, groups.iter().filter(|&&other| other == group).count()) {
            (fdk::AUDIO_CHANNEL_TYPE_ACT_FRONT, 2) => &[FrontLeft, FrontRight],
            (fdk::AUDIO_CHANNEL_TYPE_ACT_FRONT, 1 | 3) => &[FrontCenter, FrontLeft, FrontRight],
            (fdk::AUDIO_CHANNEL_TYPE_ACT_FRONT, 4) => &[FrontLeftOfCenter, FrontRightOfCenter, FrontLeft, FrontRight],
            (fdk::AUDIO_CHANNEL_TYPE_ACT_FRONT, 5) => {
                &[FrontCenter, FrontLeftOfCenter, FrontRightOfCenter, FrontLeft, FrontRight]
            }
            (fdk::AUDIO_CHANNEL_TYPE_ACT_SIDE, 2) => &[SideLeft, SideRight],
            (fdk::AUDIO_CHANNEL_TYPE_ACT_BACK, 1) => &[RearCenter],
            (fdk::AUDIO_CHANNEL_TYPE_ACT_BACK, 2 | 3) => &[RearLeft, RearRight, RearCenter],
            (fdk::AUDIO_CHANNEL_TYPE_ACT_BACK, 4 | 5) => &[SideLeft, SideRight, RearLeft, RearRight, RearCenter],
            (fdk::AUDIO_CHANNEL_TYPE_ACT_LFE, _) => &[LowFrequency],
            (fdk::AUDIO_CHANNEL_TYPE_ACT_FRONT_TOP, 2) => &[TopFrontLeft, TopFrontRight],
            _ => &[],
        };
        members.get(usize::from(index)).copied().unwrap_or(Unknown)
    };
    groups.iter().zip(indices).map(speaker).collect()
}
