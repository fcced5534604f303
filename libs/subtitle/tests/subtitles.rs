use tenfoot_subtitle::{Bitmaps, Captions, Error, File, Picture};

const SRT: &str =
    "1\n00:00:01,000 --> 00:00:02,500\n<i>Café</i> – 5 €\n1984\n\n2\n01:00:03,040 --> 01:00:04,000\n{\\an8}a < b\n";

fn cues(bytes: &[u8]) -> Vec<(u128, u128, String)> {
    let file = File::parse(bytes, None).unwrap();
    assert_eq!(file.bad_lines, []);
    file.cues.into_iter().map(|cue| (cue.start.as_millis(), cue.end.as_millis(), cue.markup)).collect()
}

#[test]
fn a_file_reads_the_same_however_it_was_saved_or_typed() {
    let expected = [(1000, 2500, "<i>Café</i> – 5 €\n1984".into()), (3_603_040, 3_604_000, "a &lt; b".into())];
    let vtt = "WEBVTT\n\nfirst\n00:01.000 --> 00:02.5 line:0\n<i>Café</i> – 5 €\n1984\n\nNOTE x\n\n1:00:03.04 --> 1:00:04.000\na &lt; b";
    let ssa = "[Events]\nDialogue: 0,1:00:03.04,1:00:04.00,,,0,0,0,,{\\b1}a < b\nDialogue: 0,0:00:01.00,0:00:02.50,,,0,0,0,,<i>Café</i> – 5 €\\N1984";
    let edits = [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "\r\r\n"),
        ("\n", " \t\n"),
        ("\n\n", "\n"),
        (",", "."),
        (",", ":"),
        (" --> ", "-->"),
        (" --> ", " –> "),
        (",500", ",500 X1:10 X2:20"),
        ("\n2\n", "\n\u{FEFF}2\n"),
    ];
    let unnumbered = SRT[2..].replace("\n2\n", "\n");
    let texts = edits
        .map(|(from, to)| SRT.replace(from, to))
        .into_iter()
        .chain([SRT, SRT.trim(), &unnumbered, vtt, ssa].map(Into::into));
    for text in texts {
        let marked = format!("\u{FEFF}{text}");
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        let unicode = [&text, &marked]
            .map(|text| [text.clone().into_bytes(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
        let legacy = encoding_rs::WINDOWS_1252.encode(&text.replace('\u{FEFF}', "")).0.into_owned();
        for bytes in unicode.into_iter().flatten().chain([legacy]) {
            assert_eq!(cues(&bytes), expected, "{text:?}");
        }
    }
}

#[test]
fn another_encoding_can_be_named_and_unicode_still_wins() {
    let text = "1\n00:00:01,000 --> 00:00:02,000\nПривет\n";
    for bytes in [text.as_bytes(), &encoding_rs::WINDOWS_1251.encode(text).0] {
        assert_eq!(File::parse(bytes, Some("cp1251")).unwrap().cues[0].markup, "Привет");
    }
    assert_eq!(File::parse(text.as_bytes(), Some("klingon")), Err(Error::UnknownEncoding("klingon".into())));
    assert_eq!(cues(b"0:01,0 --> 0:02,0\ncaf\xE9")[0].2, "café");
}

#[test]
fn a_mistyped_time_costs_its_cue_and_is_given_by_its_line() {
    for (from, to) in [("00:00:02,500", "00:00:O2,500"), ("00:00:01,000", "00:00:09,000"), (" 00:00:02,500", "")] {
        let file = File::parse(SRT.replace(from, to).as_bytes(), None).unwrap();
        assert_eq!((file.cues.len(), file.bad_lines), (1, vec![2]));
    }
    assert_eq!(File::parse(b"Not subtitles.", None), Err(Error::NoCues));
}

/// Two bytes of the first field for each triplet, with their parity.
fn triplets(bytes: &[u8]) -> Vec<u8> {
    let odd = |byte: u8| byte | (u8::from(byte.count_ones().is_multiple_of(2)) << 7);
    bytes.chunks(2).flat_map(|pair| [0xFC, odd(pair[0]), odd(pair[1])]).collect()
}

#[test]
fn captions_pop_on_roll_up_and_ignore_other_channels() {
    let mut captions = Captions::default();
    let mut push = |bytes: &[u8]| captions.push(&triplets(bytes));
    assert_eq!(push(b"\x14\x20\x14\x20\x14\x40caf\\ <\x14\x60\x11\x37\x11\x37 u\x12\x25"), None);
    assert_eq!(push(b"\x1C\x20no\x1C\x2F"), None);
    assert_eq!(push(b"\x14\x2F\x14\x2F").as_deref(), Some("café &lt;\n♪ ü"));
    assert_eq!(push(b"\x14\x2C").as_deref(), Some(""));
    assert_eq!(push(b"\x14\x25a1\x14\x2Db2\x14\x2Dc3xy\x14\x21").as_deref(), Some("b2\nc3x"));
}

#[test]
fn damage_never_gives_markup_of_its_own() {
    let (mut random, mut captions) = (fastrand::Rng::with_seed(608), Captions::default());
    for _ in 0..3000 {
        let mut bytes = SRT.as_bytes().to_vec();
        (0..4).for_each(|_| bytes[random.usize(..SRT.len())] = random.choice(*b"<>&{\\}:,-\n0\xE2\0").unwrap());
        let codes: Vec<_> = (0..20).flat_map(|_| [random.u8(0x10..0x24), random.u8(..0x80)]).collect();
        let from_file = File::parse(&bytes, None).into_iter().flat_map(|file| file.cues).map(|cue| cue.markup);
        for markup in from_file.chain(captions.push(&triplets(&codes))) {
            assert_eq!(markup.matches("<i>").count(), markup.matches("</i>").count());
            assert!(
                !["<i>", "</i>", "<b>", "</b>"].iter().fold(markup, |text, tag| text.replace(tag, "")).contains('<')
            );
        }
    }
}

#[test]
fn pictures_of_discs_are_expanded_and_damage_is_an_error() {
    let segment = |kind: u8, body: &[u8]| [&[kind, 0, body.len() as u8], body].concat();
    let pgs = [
        segment(0x16, &[7, 128, 4, 56, 0x10, 0, 0, 0x80, 0, 0, 1, 0, 0, 0, 0, 0, 100, 0, 180]),
        segment(0x14, &[0, 0, 1, 63, 240, 102, 128]),
        segment(0x15, &[0, 0, 0, 0xC0, 0, 0, 12, 0, 4, 0, 1, 1, 0, 1, 0, 0x82, 1, 0, 0]),
        segment(0x80, &[]),
    ];
    let dvd = [
        0, 0, 0, 6, 0x54, 0x90, 0, 0, 0, 6, 1, 3, 0, 0x10, 4, 0, 0x80, 5, 6, 0x40, 103, 11, 0x40, 180, 6, 0, 4, 0, 4,
        0xFF,
    ];
    let (mut random, red) = (fastrand::Rng::with_seed(5), |alpha| [0, 0, 255, alpha]);
    for (mut decoder, packet, alpha) in
        [(Bitmaps::pgs(), pgs.concat(), 128), (Bitmaps::vobsub("palette: 0, ff0000"), dvd.into(), 136)]
    {
        let picture = decoder.push(&packet).unwrap().unwrap().pictures.remove(0);
        let pixels = picture.bgra.as_chunks::<4>().0;
        let is_red = |pixel: &[u8; 4]| pixel.iter().zip(red(alpha)).all(|(got, wanted)| got.abs_diff(wanted) <= 1);
        assert_eq!(
            (picture.area, pixels.iter().map(is_red).collect(), pixels[1][3]),
            ([100, 180, 4, 1], vec![true, false, true, true], 0)
        );
        assert!(decoder.push(&packet[..packet.len() - 1]).is_err());
        for _ in 0..2000 {
            let mut damaged = packet.clone();
            (0..2).for_each(|_| damaged[random.usize(..packet.len())] = random.u8(..));
            for Picture { area, bgra } in decoder.push(&damaged).into_iter().flatten().flat_map(|page| page.pictures) {
                assert_eq!(bgra.len(), 4 * usize::from(area[2]) * usize::from(area[3]));
            }
        }
    }
}
