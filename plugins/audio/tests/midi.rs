use gst::prelude::*;
use tenfoot_samples::midi::{ONE_NOTE, chunk, dls, smf};
use tenfoot_testkit::{Run, bytes, field, file, times};

/// A second of 440 Hz and one of 880 Hz.
const TUNE: &str = "Two notes:d=2,o=4,b=120,s=c:a,a5";

fn player(content: &[u8], properties: &str) -> (Run, tempfile::NamedTempFile) {
    tenfoot_testkit::init(&[gsttvaudio::plugin_register_static]);
    let saved = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&saved, content).unwrap();
    (
        Run::new(&format!(
            "{} ! typefind ! tvmididec {properties} ! appsink name=out",
            file(saved.path().to_str().unwrap())
        )),
        saved,
    )
}

/// The strongest of these pitches between two times in seconds, from the first sample on.
fn pitch(samples: &[gst::Sample], span: std::ops::Range<f64>) -> u32 {
    let rate: f64 = field(&samples[0], "rate").unwrap().parse().unwrap();
    let all: Vec<_> = samples.iter().flat_map(bytes).collect();
    let left: Vec<_> =
        all.as_chunks::<4>().0.iter().map(|frame| f64::from(i16::from_ne_bytes([frame[0], frame[1]]))).collect();
    let part = &left[(span.start * rate) as usize..(span.end * rate) as usize];
    let strength = |&hz: &u32| {
        let turn = |wave: fn(f64) -> f64| {
            (0..)
                .zip(part)
                .map(|(at, sample)| sample * wave(f64::from(at) * std::f64::consts::TAU * f64::from(hz) / rate))
                .sum::<f64>()
        };
        (turn(f64::sin).hypot(turn(f64::cos)) / part.len() as f64) as u64
    };
    [220, 440, 880, 1050].into_iter().filter(|hz| strength(hz) > 50).max_by_key(strength).unwrap_or(0)
}

#[test]
fn each_format_is_found_and_plays_its_notes() {
    let imelody = "\u{FEFF}begin:imelody\r\nstyle: s1\r\nmelody: A1 *5A1\r\n";
    let midi = smf(&[0, 0xC0, 80, 0, 0x90, 69, 99, 96, 69, 0, 0, 81, 99, 96, 81, 0, 0, 0xFF, 0x2F, 0]);
    for content in [TUNE.as_bytes(), imelody.as_bytes(), &midi] {
        let (mut run, _file) = player(content, "");
        assert_eq!((run.play(), run.pipeline.query_duration()), (Ok(()), Some(gst::ClockTime::from_mseconds(2500))));
        let samples = run.take("out");
        assert_eq!([pitch(&samples, 0.4..0.5), pitch(&samples, 1.6..1.7), pitch(&samples, 2.48..2.499)], [440, 880, 0]);
    }
}

#[test]
fn a_seek_starts_in_the_note_that_is_held_there_and_stops_where_it_is_told() {
    let (mut run, _file) = player(TUNE.as_bytes(), "");
    run.preroll();
    for (start, hz) in [(1300, 880), (200, 440)] {
        run.seek(1.0, gst::SeekFlags::ACCURATE, start, Some(start + 400));
        assert_eq!(run.play(), Ok(()));
        let samples = run.take("out");
        let seconds =
            samples.iter().map(|sample| sample.buffer().unwrap().duration().unwrap().seconds_f64()).sum::<f64>();
        assert_eq!(
            (times(&samples[0]), pitch(&samples, 0.1..0.2), (seconds * 1000.0).round()),
            ((start as i64, 0), hz, 400.0)
        );
        run.pipeline.set_state(gst::State::Paused).unwrap();
    }
}

#[test]
fn dls_instruments_of_both_levels_play_from_the_file_or_from_a_sound_bank() {
    for level in [1, 2] {
        let bank = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&bank, dls(level)).unwrap();
        let embedded = chunk("RIFF", &[b"RMID", &chunk("data", &[&smf(ONE_NOTE)]), &dls(level)]);
        for (content, properties, hz) in [
            (smf(ONE_NOTE), String::new(), 440),
            (smf(ONE_NOTE), format!("soundbank={}", bank.path().display()), 1050),
            (embedded, String::new(), 1050),
        ] {
            let (mut run, _file) = player(&content, &properties);
            assert_eq!(
                (run.play(), run.warnings(), pitch(&run.take("out"), 0.1..0.2)),
                (Ok(()), vec![], hz),
                "level {level}"
            );
        }
    }
}

#[test]
fn bad_input_is_a_warning_or_an_error_after_what_plays() {
    let broken_bank = chunk("RIFF", &[b"RMID", &chunk("data", &[&smf(ONE_NOTE)]), &chunk("RIFF", &[b"DLS junk"])]);
    for (content, warning) in
        [(&b"Loop:l=15:a"[..], "it repeats without end"), (&broken_bank, "the built-in ones stand in")]
    {
        let (mut run, _file) = player(content, "");
        assert!(run.play().is_ok() && run.warnings()[0].contains(warning));
    }
    assert!(player(b"Typo:d=4:a,x", "").0.play().unwrap_err().contains("line 1, column 12"));
    let (mut run, _file) = player(&smf(&[&ONE_NOTE[..14], &[0, 0x90]].concat()), "");
    assert!(run.play().unwrap_err().ends_with("it ends early (at byte 38)"));
    assert_eq!(pitch(&run.take("out"), 0.1..0.2), 440);
}
