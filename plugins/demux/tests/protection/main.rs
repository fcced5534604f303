//! Encrypted files through our demuxers and `tvclearkeydecrypt`, with ffmpeg and the stock demuxers as witnesses.

mod packager;

use gst::prelude::*;
use packager::{Options, key};
use tenfoot_testkit::{Run, bytes, ffmpeg, field, file, media};

struct Clip(tempfile::NamedTempFile);

impl Clip {
    fn new(bytes: &[u8]) -> Self {
        tenfoot_testkit::init(&[gsttvdemux::plugin_register_static]);
        let clip = Self(tempfile::NamedTempFile::new().unwrap());
        std::fs::write(clip.path(), bytes).unwrap();
        clip
    }

    fn path(&self) -> &str {
        self.0.path().to_str().unwrap()
    }

    fn run(&self, chain: &str) -> Run {
        Run::new(&format!("{} ! {chain} ! appsink name=out", file(self.path())))
    }

    fn frames(&self, chain: &str) -> Vec<Vec<u8>> {
        frames(self.run(chain))
    }
}

fn frames(mut run: Run) -> Vec<Vec<u8>> {
    assert_eq!((run.play(), run.warnings()), (Ok(()), Vec::new()));
    run.take("out").iter().map(bytes).collect()
}

fn decryptor() -> String {
    format!("tvclearkeydecrypt keys=\"{},{}\"", key(1), key(2))
}

fn fragmented() -> Vec<u8> {
    let flags = "frag_keyframe+empty_moov+default_base_moof+skip_trailer";
    ffmpeg(&["-i", &media("h264-aac.mp4"), "-an", "-c", "copy", "-movflags", flags, "-f", "mp4", "-"])
}

#[test]
fn two_tracks_that_ffmpeg_has_encrypted_are_decrypted_at_once() {
    let (clear, encrypted, pair) = (Clip::new(&[]), Clip::new(&[]), key(1));
    let (id, secret) = pair.split_once(':').unwrap();
    let copy = ["-y", "-i", &media("h264-aac.mp4"), "-c", "copy", "-f", "mp4"];
    ffmpeg(&[&copy[..], &[clear.path()]].concat());
    ffmpeg(
        &[
            &copy[..],
            &["-encryption_scheme", "cenc-aes-ctr", "-encryption_kid", id, "-encryption_key", secret, encrypted.path()],
        ]
        .concat(),
    );
    let tracks = |clip: &Clip, step: &str| {
        let mut run = clip.run(&format!(
            "tvmp4demux name=d d.audio_0 ! queue ! {step} ! appsink name=audio d.video_0 ! queue ! {step}"
        ));
        assert_eq!(run.play(), Ok(()));
        ["out", "audio"].map(|sink| {
            run.take(sink).iter().map(|sample| (sample.caps().unwrap().to_string(), bytes(sample))).collect::<Vec<_>>()
        })
    };
    let expected = tracks(&clear, "identity");
    assert!(expected[0].len() == 50 && tracks(&encrypted, &decryptor()) == expected);
}

#[test]
fn fragments_are_decrypted_in_each_scheme_and_layout_from_any_source() {
    let clear = fragmented();
    let expected = Clip::new(&clear).frames("tvmp4demux");
    for bits in 0..8 {
        let options = Options { is_cbcs: bits & 1 != 0, rotates: bits & 2 != 0, lists_apart: bits & 4 != 0 };
        let encrypted = options.encrypt(&clear);
        let (clip, chain) = (Clip::new(&encrypted), format!("tvmp4demux ! {}", decryptor()));
        assert!(clip.frames("tvmp4demux") != expected && clip.frames(&chain) == expected, "{options:?}");
        let stream = Run::new(&format!("appsrc name=stream max-bytes=0 ! {chain} ! appsink name=out"));
        stream.stream("stream", &encrypted);
        assert!(frames(stream) == expected, "{options:?}");
        let mut sought = clip.run(&chain);
        sought.preroll();
        sought.seek(1.0, gst::SeekFlags::KEY_UNIT | gst::SeekFlags::SNAP_BEFORE, 1000, None);
        assert!(frames(sought) == expected[20..], "{options:?}");
        if bits < 2 {
            assert!(clip.frames(&format!("qtdemux ! {}", decryptor())) == expected, "{options:?}");
            // It mixes up the fragments of a file that it can seek in.
            let theirs = ffmpeg(&[
                "-seekable",
                "0",
                "-decryption_key",
                &key(1)[33..],
                "-i",
                clip.path(),
                "-map",
                "0",
                "-c",
                "copy",
                "-f",
                "data",
                "-",
            ]);
            assert!(theirs == expected.concat(), "{options:?}");
        }
    }
}

#[test]
fn caps_metas_and_events_are_those_of_the_stock_demuxer() {
    for is_cbcs in [false, true] {
        let clip = Clip::new(&Options { is_cbcs, ..Options::default() }.encrypt(&fragmented()));
        let [ours, stock] = ["tvmp4demux", "qtdemux"].map(|demuxer| {
            let mut run = clip.run(demuxer);
            assert_eq!(run.play(), Ok(()));
            let event =
                run.element("out").static_pad("sink").unwrap().sticky_event::<gst::event::Protection>(0).unwrap();
            let sample = run.take("out").remove(3);
            let info = sample.buffer().unwrap().meta::<gst::ProtectionMeta>().unwrap().info().to_owned();
            let fields = [
                "kid",
                "iv",
                "iv_size",
                "constant_iv_size",
                "encrypted",
                "crypt_byte_block",
                "skip_byte_block",
                "subsample_count",
                "subsamples",
            ];
            let (system, data, origin) = event.get();
            (
                ["original-media-type", "cipher-mode", "protection-system"].map(|name| field(&sample, name)),
                fields.map(|name| info.value(name).ok().map(|value| value.serialize().unwrap())),
                (system.to_owned(), data.map_readable().unwrap().to_vec(), origin.map(ToOwned::to_owned)),
            )
        });
        assert_eq!(ours, stock);
    }
}

#[test]
fn encrypted_webm_is_decrypted_behind_our_demuxer_and_the_stock_one() {
    let expected: Vec<_> = (1..10).map(|index| vec![index; 20 * usize::from(index)]).collect();
    let clip = Clip::new(&packager::webm(&expected));
    let [ours, stock] = ["tvmkvdemux", "matroskademux"]
        .map(|demuxer| clip.frames(&format!("{demuxer} ! {} ! video/x-vp9", decryptor())));
    // The stock one leaves the header on frames that are not encrypted.
    assert!(ours == expected && stock[1..3] == expected[1..3]);
}

#[test]
fn a_missing_key_is_asked_for_and_else_an_error_that_shows_no_key() {
    let clip = Clip::new(&Options { rotates: true, ..Options::default() }.encrypt(&fragmented()));
    let mut run = clip.run(&format!("tvmp4demux ! tvclearkeydecrypt keys={}0", key(1)));
    let error = format!(
        "it is encrypted from 0:00:00.480 on, and there is no key with the id {}: key 1 is not an id, a colon and 32 hex digits",
        "01".repeat(16)
    );
    assert_eq!(run.play(), Err(error));

    let mut run = clip.run(&format!("tvmp4demux ! tvclearkeydecrypt name=decryptor key-timeout=30000 keys={}", key(1)));
    run.pipeline.set_state(gst::State::Playing).unwrap();
    while run.reports("tv-need-key").is_empty() {
        assert_eq!(run.wait_for(gst::MessageType::Element), Ok(()));
    }
    assert_eq!(run.reports("tv-need-key")[0].get("key-id"), Ok("02".repeat(16)));
    let decryptor = run.element("decryptor");
    assert!(!decryptor.find_property("keys").unwrap().flags().contains(gst::glib::ParamFlags::READABLE));
    decryptor.set_property("keys", key(2));
    assert_eq!(frames(run).len(), 50);
}

#[test]
fn samples_whose_vectors_are_lost_are_not_given_out_as_clear() {
    let mut encrypted = Options::default().encrypt(&fragmented());
    for name in [b"senc", b"saio"] {
        let at = encrypted.windows(4).rposition(|window| window == name).unwrap();
        encrypted[at..at + 4].copy_from_slice(b"free");
    }
    let clip = Clip::new(&encrypted);
    let mut run = clip.run(&format!("tvmp4demux ! {}", decryptor()));
    assert_eq!((run.play(), run.take("out").len()), (Ok(()), 40));
    assert!(run.warnings()[0].contains("an encrypted sample has no initialisation vector"), "{:?}", run.warnings());
}
