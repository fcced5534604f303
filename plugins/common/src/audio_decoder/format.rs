//! From a backend's PCM to GStreamer's.

use gst_audio::{AudioChannelPosition as Position, AudioFormat, AudioInfo};
use tenfoot_codec::{Error, Pcm, SampleFormat, Speaker};

pub const SAMPLE_FORMATS: [AudioFormat; 3] =
    [gst_audio::AUDIO_FORMAT_S16, gst_audio::AUDIO_FORMAT_S32, gst_audio::AUDIO_FORMAT_F32];

/// The backend's own format if downstream takes that, and else the one with the least loss.
pub fn choose(own: SampleFormat, wanted: &gst::Caps) -> SampleFormat {
    let is_taken = |&format: &SampleFormat| {
        wanted.can_intersect(&gst::Caps::builder("audio/x-raw").field("format", to_gstreamer(format).to_str()).build())
    };
    [own, SampleFormat::F32, SampleFormat::S32, SampleFormat::S16].into_iter().find(is_taken).unwrap_or(own)
}

fn to_gstreamer(format: SampleFormat) -> AudioFormat {
    match format {
        SampleFormat::S16 => gst_audio::AUDIO_FORMAT_S16,
        SampleFormat::S32 => gst_audio::AUDIO_FORMAT_S32,
        SampleFormat::F32 => gst_audio::AUDIO_FORMAT_F32,
    }
}

/// The sound with its channels in GStreamer's order.
pub fn to_buffer(pcm: Pcm) -> Result<(AudioInfo, gst::Buffer), Error> {
    let format = to_gstreamer(pcm.format);
    let channels = pcm.speakers.len();
    let invalid = || Error::Corrupt(format!("{channels} channels at {} Hz", pcm.rate));
    if !(1..=64).contains(&channels) {
        return Err(invalid());
    }
    let decoded: Vec<_> =
        if channels == 1 { vec![Position::Mono] } else { pcm.speakers.iter().map(position).collect() };
    let mut ordered = decoded.clone();
    let is_unplaced =
        |(index, position): (usize, &Position)| *position == Position::None || decoded[..index].contains(position);
    if decoded.iter().enumerate().any(is_unplaced) || Position::positions_to_valid_order(&mut ordered).is_err() {
        ordered.fill(Position::None);
    }
    let info =
        AudioInfo::builder(format, pcm.rate, channels as u32).positions(&ordered).build().map_err(|_| invalid())?;
    let mut buffer = gst::Buffer::from_mut_slice(pcm.data);
    if ordered != decoded && ordered[0] != Position::None {
        gst_audio::buffer_reorder_channels(buffer.make_mut(), format, channels as u32, &decoded, &ordered)
            .map_err(|_| invalid())?;
    }
    Ok((info, buffer))
}

fn position(speaker: &Speaker) -> Position {
    match speaker {
        Speaker::FrontLeft => Position::FrontLeft,
        Speaker::FrontRight => Position::FrontRight,
        Speaker::FrontCenter => Position::FrontCenter,
        Speaker::LowFrequency => Position::Lfe1,
        Speaker::RearLeft => Position::RearLeft,
        Speaker::RearRight => Position::RearRight,
        Speaker::FrontLeftOfCenter => Position::FrontLeftOfCenter,
        Speaker::FrontRightOfCenter => Position::FrontRightOfCenter,
        Speaker::RearCenter => Position::RearCenter,
        Speaker::SideLeft => Position::SideLeft,
        Speaker::SideRight => Position::SideRight,
        Speaker::TopCenter => Position::TopCenter,
        Speaker::TopFrontLeft => Position::TopFrontLeft,
        Speaker::TopFrontCenter => Position::TopFrontCenter,
        Speaker::TopFrontRight => Position::TopFrontRight,
        Speaker::TopRearLeft => Position::TopRearLeft,
        Speaker::TopRearCenter => Position::TopRearCenter,
        Speaker::TopRearRight => Position::TopRearRight,
        Speaker::Unknown => Position::None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn channels_that_share_a_speaker_keep_their_order_and_have_no_positions() {
        gst::init().unwrap();
        gst::glib::log_set_always_fatal(gst::glib::LogLevels::LEVEL_CRITICAL);
        let (speakers, data) =
            (vec![Speaker::FrontCenter, Speaker::FrontLeft, Speaker::FrontCenter], vec![1, 2, 3, 4, 5, 6]);
        let (info, buffer) =
            to_buffer(Pcm { format: SampleFormat::S16, rate: 48_000, speakers, data: data.clone() }).unwrap();
        assert!(info.is_unpositioned());
        assert_eq!(*buffer.map_readable().unwrap(), data);
    }
}
