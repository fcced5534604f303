use tenfoot_bitstream::VideoCodec::*;
use tenfoot_requirements::CODECS;
use tenfoot_testkit::clips::decoder;
use tenfoot_testkit::{bytes, tight};

use crate::{Folder, harness, output, pictures, with_bytes};

fn errors(messages: &[gst::Message]) -> Vec<String> {
    let text = |message: &gst::Message| {
        if let gst::MessageView::Error(failure) = message.view() { Some(failure.error().to_string()) } else { None }
    };
    messages.iter().filter_map(text).collect()
}

#[test]
fn a_corrupt_frame_costs_at_most_the_frames_up_to_the_next_key_frame() {
    let folder = Folder::new();
    let mut random = fastrand::Rng::with_seed(53);
    for codec in CODECS.iter().map(|codec| codec.id) {
        let closed = if codec == Mpeg2 { " -g 10 -flags +cgop -sc_threshold 1000000000" } else { " -g 10" };
        let path = folder.encode("clip.mkv", codec, "s=176x144:r=25:d=1.6", closed);
        let (samples, whole) = (output(&path, "identity"), output(&path, &decoder(codec)));
        let is_key = |index: &usize| !samples[*index].buffer().unwrap().flags().contains(gst::BufferFlags::DELTA_UNIT);
        for round in 0..24 {
            let damaged = if round % 4 == 0 { (1..).find(is_key).unwrap() } else { random.usize(1..25) };
            let (mut harness, bus) = harness(codec, &samples);
            for (index, sample) in samples.iter().enumerate() {
                let mut frame = bytes(sample);
                let len = frame.len();
                match round % 3 {
                    _ if index != damaged => {}
                    0 => random.fill(&mut frame),
                    1 => frame.truncate(random.usize(1..len)),
                    _ => (0..4).for_each(|_| frame[random.usize(..len.min(24))] = random.u8(..)),
                }
                assert_eq!(
                    harness.push(with_bytes(sample, frame)),
                    Ok(gst::FlowSuccess::Ok),
                    "{codec:?}, round {round}"
                );
            }
            let (frames, messages) = (pictures(&mut harness), bus.iter().collect::<Vec<_>>());
            let intact = samples.len() - (damaged + 1..).find(is_key).unwrap();
            let tail = |frames: &[gst::Sample]| frames.iter().rev().take(intact).map(tight).collect::<Vec<_>>();
            assert!(
                tail(&frames) == tail(&whole) && errors(&messages).is_empty(),
                "{codec:?}, round {round}: frame {damaged}"
            );
            // One bit makes a valid frame of these that is not for showing.
            let may_be_hidden = matches!(codec, Vp8 | Vp9 | Mpeg4);
            let has_warned = !tenfoot_testkit::warnings(messages.into_iter()).is_empty();
            assert!(
                has_warned || may_be_hidden || frames.len() == whole.len(),
                "{codec:?}, round {round}: frame {damaged} is lost in silence"
            );
        }
    }
}

#[test]
fn a_size_past_the_limit_is_damage_once_and_an_error_if_it_stays() {
    let folder = Folder::new();
    let samples = output(&folder.encode("clip.webm", Vp8, "s=64x64:r=25:d=1.2", " -g 10"), "identity");
    for (oversize, shown, is_error) in
        [(&[10][..], 20, false), (&[10, 20], 10, true), (&[20], 20, true), (&[0, 10], 0, true)]
    {
        let (mut harness, bus) = harness(Vp8, &samples);
        let _ = samples.iter().enumerate().try_for_each(|(index, sample)| {
            let mut frame = bytes(sample);
            if oversize.contains(&index) {
                frame[6..10].copy_from_slice(&[0xFF, 0x3F, 0xFF, 0x3F]);
            }
            harness.push(with_bytes(sample, frame)).map(drop)
        });
        assert_eq!(pictures(&mut harness).len(), shown);
        let errors = errors(&bus.iter().collect::<Vec<_>>());
        assert_eq!(
            errors.first().map(|error| error.contains("16383x16383 picture is over the limit")),
            is_error.then_some(true)
        );
    }
}
