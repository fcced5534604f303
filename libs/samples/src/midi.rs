//! Files of the MIDI family.

use tenfoot_bitstream::BitWriter;

/// Of type 0, with 48 ticks to a beat.
pub fn smf(track: &[u8]) -> Vec<u8> {
    [b"MThd\0\0\0\x06\0\0\0\x01\0\x30MTrk", &(track.len() as u32).to_be_bytes()[..], track].concat()
}

/// Of RIFF.
pub fn chunk(name: &str, parts: &[&[u8]]) -> Vec<u8> {
    [name.as_bytes(), &(parts.concat().len() as u32).to_le_bytes(), &parts.concat()].concat()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// One instrument in place of the piano, which plays key 69 as a sine of 1050 Hz.
pub fn dls(level: u8) -> Vec<u8> {
    let [articulation_list, articulation, region] =
        if level == 1 { ["lart", "art1", "rgn "] } else { ["lar2", "art2", "rgn2"] };
    let sine: Vec<_> = (0..2100)
        .flat_map(|at| (((f64::from(at) * std::f64::consts::TAU / 21.0).sin() * 20_000.0) as i16).to_le_bytes())
        .collect();
    let sample = chunk("wsmp", &[&words(&[20, 69, 0, 0, 1, 16, 0, 0, 2079])]);
    let region = chunk(
        "LIST",
        &[
            region.as_bytes(),
            &chunk("rgnh", &[&words(&[127 << 16, 127 << 16, 0])]),
            &sample,
            &chunk("wlnk", &[&words(&[0, 1, 0])]),
        ],
    );
    // Sonivox refuses a collection with no connection at all. This one is a release of 100 ms.
    let release = chunk(articulation, &[&words(&[8, 1, 0, 0x209, (-3986i32 << 16) as u32])]);
    let articulation = chunk("LIST", &[articulation_list.as_bytes(), &release]);
    let instrument = chunk(
        "LIST",
        &[b"ins ", &chunk("insh", &[&words(&[1, 0x7900, 0])]), &chunk("LIST", &[b"lrgn", &region]), &articulation],
    );
    let wave = chunk(
        "LIST",
        &[
            b"wave",
            &chunk("fmt ", &[&words(&[0x1_0001, 22_050, 44_100, 0x10_0002])]),
            &sample,
            &chunk("data", &[&sine]),
        ],
    );
    let parts = [
        chunk("colh", &[&words(&[1])]),
        chunk("LIST", &[b"lins", &instrument]),
        chunk("ptbl", &[&words(&[8, 1, 0])]),
        chunk("LIST", &[b"wvpl", &wave]),
    ];
    chunk("RIFF", &[b"DLS ", &parts.concat()])
}

/// Key 69 for a second, on the first instrument of the melodic bank.
pub const ONE_NOTE: &[u8] = &[0, 0xB0, 0, 0x79, 0, 0xC0, 0, 0, 0x90, 69, 127, 96, 69, 0, 0, 0xFF, 0x2F, 0];

/// A node of an XMF tree.
pub fn node(children: u8, unpackers: &[u8], content: &[u8]) -> Vec<u8> {
    let (header_len, len) = (6 + unpackers.len(), 7 + unpackers.len() + content.len());
    [
        &[0x80 | (len >> 7) as u8, len as u8 & 0x7F, children, header_len as u8, 0, unpackers.len() as u8],
        unpackers,
        &[1],
        content,
    ]
    .concat()
}

pub fn xmf(tree: &[u8]) -> Vec<u8> {
    [b"XMF_1.01\x7F\0\x0C\x7F", tree].concat()
}

/// A quarter note of 440 Hz and a rest, as often as is asked for and once more.
pub fn ota(repeats: u32) -> Vec<u8> {
    let mut bits = BitWriter::default();
    let header = [(0x024A, 16), (0x1D, 7), (1, 3), (1, 4), (b'T'.into(), 8), (2, 8)];
    // A tempo of 125, the lowest scale, a quarter A, a dotted eighth of rest. Then the same pattern again.
    let patterns = [
        (0, 5),
        (repeats, 4),
        (4, 8),
        (4, 3),
        (14, 5),
        (2, 3),
        (0, 2),
        (1, 3),
        (10, 4),
        (2 << 2, 5),
        (1, 3),
        (0, 4),
        (3 << 2 | 1, 5),
        (0, 17),
    ];
    header.into_iter().chain(patterns).for_each(|(value, width)| bits.bits(width, value));
    bits.into_bytes()
}
