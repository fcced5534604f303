//! Encrypts clips in the ways that ffmpeg cannot.

use aes::Aes128;
use aes::cipher::{BlockEncrypt, KeyInit};

/// The id of key `n` is 16 bytes of `n`, and the key 16 bytes of `0xA0 + n`.
pub fn key(number: u8) -> String {
    format!("{}:{}", format!("{number:02x}").repeat(16), format!("{:02x}", 0xA0 + number).repeat(16))
}

fn encrypt_block(number: u8, block: &mut [u8]) {
    Aes128::new(&[0xA0 + number; 16].into()).encrypt_block(block.into());
}

fn counter_mode(number: u8, iv: [u8; 8], bytes: &mut [u8]) {
    for (count, chunk) in (0u64..).zip(bytes.chunks_mut(16)) {
        let mut stream = [iv, count.to_be_bytes()].concat();
        encrypt_block(number, &mut stream);
        chunk.iter_mut().zip(stream).for_each(|(byte, mask)| *byte ^= mask);
    }
}

/// One block in ten, with a vector of 16 bytes of 9.
fn pattern_mode(number: u8, bytes: &mut [u8]) {
    let mut previous = [9; 16];
    for block in bytes.as_chunks_mut::<16>().0.iter_mut().step_by(10) {
        block.iter_mut().zip(previous).for_each(|(byte, mask)| *byte ^= mask);
        encrypt_block(number, block);
        previous = *block;
    }
}

fn number(bytes: &[u8], at: usize) -> usize {
    u32::from_be_bytes(bytes[at..at + 4].try_into().unwrap()) as usize
}

fn word(number: usize) -> [u8; 4] {
    (number as u32).to_be_bytes()
}

fn boxed(name: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    [&word(8 + parts.concat().len()), name, &parts.concat()].concat()
}

fn boxes(mut bytes: &[u8]) -> Vec<(&[u8], &[u8])> {
    std::iter::from_fn(|| {
        bytes.split_off(..bytes.get(..4).map(|len| number(len, 0))?).map(|whole| (&whole[4..8], &whole[8..]))
    })
    .collect()
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    pub is_cbcs: bool,
    /// The first fragment is clear, and then keys 1 and 2 take turns.
    pub rotates: bool,
    /// The vectors are in the `mdat`, with no `senc`.
    pub lists_apart: bool,
}

const SYSTEM: [u8; 16] = 0x1077_EFEC_C0B2_4D02_ACE3_3C1E_52E2_FB4B_u128.to_be_bytes();

impl Options {
    fn parameters(self, key: u8) -> Vec<u8> {
        let (pattern, iv_len, constant) = if self.is_cbcs {
            (0x19, 0, &[16, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9][..])
        } else {
            (0, 8, &[][..])
        };
        if key == 0 { vec![0; 20] } else { [&[0, pattern, 1, iv_len], &[key; 16][..], constant].concat() }
    }

    fn header(self, name: &[u8], body: &[u8]) -> Vec<u8> {
        let inside =
            |body| boxes(body).into_iter().flat_map(|(name, body)| self.header(name, body)).collect::<Vec<_>>();
        match name {
            b"moov" => boxed(name, &[&inside(body), &boxed(b"pssh", &[&[0; 4], &SYSTEM, &word(2), b"hi"])]),
            b"trak" | b"mdia" | b"minf" | b"stbl" => boxed(name, &[&inside(body)]),
            b"stsd" => boxed(name, &[&body[..8], &inside(&body[8..])]),
            b"avc1" => {
                let scheme = boxed(b"schm", &[&[0; 4], if self.is_cbcs { b"cbcs" } else { b"cenc" }, &word(0x1_0000)]);
                let defaults =
                    boxed(b"schi", &[&boxed(b"tenc", &[&[self.is_cbcs.into(), 0, 0, 0], &self.parameters(1)])]);
                boxed(b"encv", &[body, &boxed(b"sinf", &[&boxed(b"frma", &[name]), &scheme, &defaults])])
            }
            _ => boxed(name, &[body]),
        }
    }

    fn fragment(self, index: usize, moof: &[u8], mdat: &[u8]) -> Vec<u8> {
        let key = if !self.rotates { 1 } else { [0, 1, 2, 1, 2][index] };
        let [(_, mfhd), (_, traf)] = boxes(moof)[..] else { panic!() };
        let [(_, tfhd), (_, tfdt), (_, trun)] = boxes(traf)[..] else { panic!() };
        // ffmpeg writes the first sample's flags, and then each one's size and composition offset.
        assert_eq!(number(trun, 0) & 0xFFFF, 0xA05);
        let (mut data, mut entries, count) = (Vec::new(), Vec::new(), number(trun, 4));
        for sample in 0..count {
            let mut bytes = mdat[data.len()..][..number(trun, 16 + 8 * sample)].to_vec();
            let iv = [sample as u8; 8];
            match key {
                0 => {}
                _ if self.is_cbcs => pattern_mode(key, &mut bytes[9..]),
                _ => counter_mode(key, iv, &mut bytes[9..]),
            }
            entries.extend(
                [&iv[..if self.is_cbcs || key == 0 { 0 } else { 8 }], &[0, 1, 0, 9], &word(bytes.len() - 9)].concat(),
            );
            data.extend(bytes);
        }
        let group = self.parameters(key);
        let groups = [
            boxed(b"sgpd", &[&[1, 0, 0, 0], b"seig", &word(group.len()), &word(1), &group]),
            boxed(b"sbgp", &[&[0; 4], b"seig", &word(1), &word(count), &word(0x1_0001)]),
        ];
        let (senc, before) = if self.lists_apart {
            (Vec::new(), &entries[..])
        } else {
            (boxed(b"senc", &[&word(2), &word(count), &entries]), &[][..])
        };
        let moof = |len: usize| {
            let traf = [
                boxed(b"tfhd", &[tfhd]),
                boxed(b"tfdt", &[tfdt]),
                boxed(b"trun", &[&trun[..8], &word(len + 8 + before.len()), &trun[12..]]),
                groups[..if self.rotates { 2 } else { 0 }].concat(),
                boxed(b"saiz", &[&[0; 4], &[(entries.len() / count) as u8], &word(count)]),
                boxed(
                    b"saio",
                    &[
                        &[0; 4],
                        &word(1),
                        &word(if self.lists_apart { len + 8 } else { len.saturating_sub(entries.len()) }),
                    ],
                ),
                senc.clone(),
            ];
            boxed(b"moof", &[&boxed(b"mfhd", &[mfhd]), &boxed(b"traf", &[&traf.concat()])])
        };
        [moof(moof(0).len()), boxed(b"mdat", &[before, &data])].concat()
    }

    /// Of a fragmented MP4 with H.264 alone.
    pub fn encrypt(self, clear: &[u8]) -> Vec<u8> {
        let all = boxes(clear);
        let headers = all[..2].iter().flat_map(|(name, body)| self.header(name, body));
        headers
            .chain(
                all[2..]
                    .chunks_exact(2)
                    .enumerate()
                    .flat_map(|(index, pair)| self.fragment(index, pair[0].1, pair[1].1)),
            )
            .collect()
    }
}

fn element(id: u32, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&id.to_be_bytes()[id.leading_zeros() as usize / 8..], &(body.len() as u32 | 1 << 28).to_be_bytes(), &body].concat()
}

/// A WebM of these frames under key 1. They are clear, encrypted and partly encrypted in turn.
pub fn webm(frames: &[Vec<u8>]) -> Vec<u8> {
    let small = |id, value: u8| element(id, &[&[value]]);
    let encryption =
        element(0x5035, &[&small(0x47E1, 5), &element(0x47E2, &[&[1; 16]]), &element(0x47E7, &[&small(0x47E8, 1)])]);
    let encodings =
        element(0x6D80, &[&element(0x6240, &[&small(0x5031, 0), &small(0x5032, 1), &small(0x5033, 1), &encryption])]);
    let video = element(0xE0, &[&small(0xB0, 160), &small(0xBA, 90)]);
    let track = element(
        0xAE,
        &[&small(0xD7, 1), &small(0x73C5, 1), &small(0x83, 1), &element(0x86, &[b"V_VP9"]), &video, &encodings],
    );
    let block = |(index, frame): (u8, &Vec<u8>)| {
        let (mut frame, iv) = (frame.clone(), [index; 8]);
        let (clear, header) = match index % 3 {
            0 => (frame.len(), vec![0]),
            1 => (0, [&[1], &iv[..]].concat()),
            _ => (7, [&[3], &iv[..], &[1], &word(7)].concat()),
        };
        counter_mode(1, iv, &mut frame[clear..]);
        element(0xA3, &[&[0x81, 0, index, 0x80], &header, &frame])
    };
    let cluster = element(0x1F43_B675, &[&small(0xE7, 0), &(0..).zip(frames).flat_map(block).collect::<Vec<_>>()]);
    let info = element(0x1549_A966, &[&element(0x2A_D7B1, &[&word(1_000_000)])]);
    [
        element(0x1A45_DFA3, &[&element(0x4282, &[b"webm"])]),
        element(0x1853_8067, &[&info, &element(0x1654_AE6B, &[&track]), &cluster]),
    ]
    .concat()
}
