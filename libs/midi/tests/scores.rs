use std::time::Duration;

use proptest::prelude::*;
use tenfoot_midi::{Format, Score, parse};
use tenfoot_samples::midi::{node, ota, xmf};

const RTTTL: &str = "Tune:d=4,o=5,b=120:a4,8c#.,p,2h6.";
const IMELODY: &str = "BEGIN:IMELODY\nNAME:Tune\nBEAT:120\nMELODY:a2*5#c3.r2\n ledon*6b1.\nEND:IMELODY\n";
/// The starts in milliseconds and the keys of both.
const TUNE: [(u128, u8); 3] = [(0, 69), (500, 73), (1375, 95)];

fn notes(score: &Score) -> Vec<(u128, u8)> {
    let starts = score.events.iter().filter(|event| matches!(event.message[..], [0x90..=0x9F, _, 1..=255]));
    starts.map(|event| ((event.at.as_micros() + 500) / 1000, event.message[1])).collect()
}

fn error(file: impl AsRef<[u8]>) -> String {
    parse(file.as_ref()).unwrap_err().to_string()
}

fn smf(division: [u8; 2], tracks: &[&[u8]]) -> Vec<u8> {
    let chunks = tracks
        .iter()
        .flat_map(|track| [b"MTrk", &(track.len() as u32 + 4).to_be_bytes()[..], track, &[0, 0xFF, 0x2F, 0]].concat());
    [b"MThd\0\0\0\x06\0\x01\0", &[tracks.len() as u8][..], &division].concat().into_iter().chain(chunks).collect()
}

/// Two notes of a beat each, with running status. The tempo halves between them.
fn two_tracks() -> Vec<u8> {
    smf(
        [0, 96],
        &[
            b"\0\xFF\x03\x04Tune\x60\xFF\x51\x03\x0F\x42\x40",
            &[0, 0xC0, 5, 0, 0x90, 60, 99, 96, 60, 0, 0, 62, 99, 96, 62, 0],
        ],
    )
}

/// A node of XMF whose content is inline.
#[test]
fn typed_ringtones_play_however_they_were_saved() {
    for text in [RTTTL, IMELODY] {
        let spaced = text.replace(':', " : ").replace(',', ", ").replace('\n', " \r\n");
        let files = [
            text.into(),
            format!("\u{FEFF}{}\r\n", spaced.to_uppercase()).into_bytes(),
            text.to_lowercase().replace('\n', "\r").into_bytes(),
            format!("\u{FEFF}{spaced}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ];
        for file in files {
            let score = parse(&file).unwrap();
            assert_eq!((notes(&score), score.duration.as_millis()), (TUNE.into(), 2875));
            assert_eq!(score.title.unwrap().to_lowercase(), "tune");
        }
    }
}

#[test]
fn rtx_changes_tempo_and_octave_among_its_notes() {
    assert_eq!(
        notes(&parse(b"a:b:d=4,o=4,b=60,l=1:a,b120,o5,sc,a").unwrap()),
        [(0, 69), (1000, 81), (1500, 69), (2000, 81)]
    );
}

#[test]
fn a_typing_mistake_gets_its_line_and_column() {
    assert_eq!(
        error(RTTTL.replace("8c", "7c")),
        "line 1, column 23: a duration of 1, 2, 4, 8, 16, 32 or 64 is expected"
    );
    assert_eq!(error(RTTTL.replace(",p", ",x")), "line 1, column 28: a note from A to H, or P, is expected");
    assert_eq!(error(IMELODY.replace("b1", "b7")), "line 5, column 10: a duration from 0 to 5 is expected");
    assert_eq!(error(IMELODY.replace("BEAT:120", "BEAT:0")), "line 3, column 6: a tempo from 1 to 900 is expected");
    for text in ["12:30:45", "To do::a", "a: b: c", "line one\nline two:d=4:a"] {
        assert_eq!(Format::recognise(text.as_bytes()), None, "{text}");
    }
}

#[test]
fn repeats_are_counted_and_endless_ones_are_cut_short() {
    let repeated = |melody: &str| parse(format!("BEGIN:IMELODY\nMELODY:{melody}").as_bytes()).unwrap();
    let thrice = repeated("(a2@3V+)c2");
    assert_eq!((notes(&thrice).len(), &thrice.cut_short, thrice.events[6].message[2]), (4, &None, 67 + 4 * 9));
    for endless in [repeated("(a2@0)"), parse(b"t:l=15:a").unwrap(), parse(&ota(15)).unwrap()] {
        assert!(endless.cut_short.unwrap().contains("without end") && endless.duration < Duration::from_secs(3));
    }
    for huge in ["(a5@4000000000)", "a2(V+@4000000000)"] {
        assert!(repeated(huge).cut_short.is_some() && repeated(huge).duration < Duration::from_secs(601));
    }
}

#[test]
fn ota_patterns_repeat_and_are_reused() {
    let score = parse(&ota(1)).unwrap();
    assert_eq!((notes(&score), score.title.as_deref()), (vec![(0, 69), (840, 69), (1680, 69)], Some("T")));
}

#[test]
fn tracks_are_merged_on_one_tempo_map_in_every_wrapping() {
    let (plain, dls) = (two_tracks(), b"RIFF\x04\0\0\0DLS ");
    let packed = miniz_oxide::deflate::compress_to_vec_zlib(&plain, 6);
    let padded = [&plain[..], &[0][..plain.len() % 2]].concat();
    let files = [
        (plain.clone(), false),
        ([b"RIFF\0\0\0\0RMIDdata", &(plain.len() as u32).to_le_bytes()[..], &padded, dls].concat(), true),
        (xmf(&node(2, &[], &[node(0, &[], dls), node(0, &[], &plain)].concat())), true),
        (xmf(&node(0, &[0, 1, plain.len() as u8], &packed)), false),
    ];
    for (file, has_instruments) in files {
        let score = parse(&file).unwrap();
        assert_eq!(
            (notes(&score), score.duration.as_millis(), score.title.as_deref()),
            (vec![(0, 60), (500, 62)], 1500, Some("Tune"))
        );
        assert_eq!(score.instruments, has_instruments.then(|| dls.to_vec()));
    }
    assert_eq!(notes(&parse(&smf([0xE7, 40], &[&[100, 0x90, 60, 1]])).unwrap()), [(100, 60)]);
}

#[test]
fn a_seek_finds_the_instrument_and_the_note_that_is_held() {
    let score = parse(&two_tracks()).unwrap();
    assert_eq!(score.chase(Duration::from_millis(700)), (4, vec![&[0xC0, 5][..], &[0x90, 62, 99]]));
}

#[test]
fn damage_keeps_what_came_before_and_limits_hold() {
    let file = two_tracks();
    let cut = parse(&file[..file.len() - 9]).unwrap();
    assert_eq!(
        (notes(&cut).len(), cut.damage.unwrap().to_string()),
        (1, format!("it ends early (at byte {})", file.len() - 9))
    );
    assert!(parse(&smf([0, 1], &[&[0, 0x90, 60, 1, 0xFF, 0xFF, 0xFF, 0x7F, 60, 0]])).unwrap().cut_short.is_some());
    assert!(error(xmf(&[8, 0, 5, 0, 0, 3, 12, 0])).contains("limit of 4096 parts"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(8), failure_persistence: None, ..ProptestConfig::with_cases(2000) })]

    #[test]
    fn whatever_is_read_from_a_damaged_file_is_in_order(kind in 0..5usize, edits in prop::collection::vec(any::<(usize, u8)>(), 1..4)) {
        let mut file = [RTTTL.into(), IMELODY.into(), ota(1), two_tracks(), xmf(&node(1, &[], &node(0, &[], &two_tracks())))][kind].clone();
        let len = file.len();
        edits.into_iter().for_each(|(at, byte)| file[at % len] = byte);
        if let Ok(score) = parse(&file) {
            prop_assert!(score.events.is_sorted_by_key(|event| event.at) && score.events.iter().all(|event| event.at <= score.duration));
        }
    }
}
