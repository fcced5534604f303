//! Writes the transport streams that no muxer would.

use std::collections::HashMap;

pub const VIDEO: (u8, u16) = (0x02, 0x100);
pub const AUDIO: (u8, u16) = (0x0F, 0x101);
/// A frame of 100 ms, in ticks.
pub const FRAME: u64 = 9000;

#[derive(Default)]
pub struct Writer {
    pub packets: Vec<Vec<u8>>,
    counters: HashMap<u16, u8>,
}

/// An MPEG-2 picture of `len` bytes. A key frame has a sequence header for 352x288.
pub fn picture(is_key: bool, len: usize) -> Vec<u8> {
    let sequence: &[u8] = if is_key { &[0, 0, 1, 0xB3, 0x16, 0x01, 0x20, 0x13, 0xFF, 0xFF, 0xE0, 0x18] } else { &[] };
    let mut bytes = [sequence, &[0, 0, 1, 0, 1, if is_key { 0x0F } else { 0x17 }, 0xFF, 0xF8, 0, 0, 1, 1]].concat();
    bytes.resize(len, 0x55);
    bytes
}

/// A stereo frame of 21.3 ms.
pub fn adts() -> Vec<u8> {
    [&[0xFF, 0xF1, 0x4C, 0x80, 0x05, 0x1F, 0xFC][..], &[0x21; 33]].concat()
}

fn stamp(prefix: u8, ticks: u64) -> [u8; 5] {
    [
        prefix << 4 | (ticks >> 29) as u8 & 0x0E | 1,
        (ticks >> 22) as u8,
        (ticks >> 14) as u8 | 1,
        (ticks >> 7) as u8,
        (ticks << 1) as u8 | 1,
    ]
}

impl Writer {
    /// With program 1 of these stream types and PIDs.
    pub fn new(streams: &[(u8, u16)]) -> Self {
        let mut writer = Self::default();
        writer.programs(&[1]);
        writer.map(1, streams, &[]);
        writer
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.packets.concat()
    }

    fn unit(&mut self, pid: u16, payload: &[u8]) {
        for (index, piece) in payload.chunks(184).enumerate() {
            let counter = self.counters.entry(pid).or_default();
            let mut packet = vec![0x47, u8::from(index == 0) << 6 | (pid >> 8) as u8, pid as u8, 0x10 | *counter];
            *counter = (*counter + 1) % 16;
            if piece.len() < 184 {
                packet[3] |= 0x20;
                packet.extend([183 - piece.len() as u8, 0]);
                packet.resize(188 - piece.len(), 0xFF);
            }
            self.packets.push([&packet, piece].concat());
        }
    }

    fn section(&mut self, pid: u16, table: u8, number: u16, body: &[u8]) {
        let section = [
            &[table][..],
            &(0xB000 | (body.len() as u16 + 9)).to_be_bytes(),
            &number.to_be_bytes(),
            &[0xC1, 0, 0],
            body,
        ]
        .concat();
        let checksum = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2).checksum(&section);
        self.unit(pid, &[&[0][..], &section, &checksum.to_be_bytes()].concat());
    }

    pub fn programs(&mut self, numbers: &[u8]) {
        self.section(0, 0, 1, &numbers.iter().flat_map(|&number| [0, number, 0xF0, number]).collect::<Vec<_>>());
    }

    /// The last stream gets the `descriptors`.
    pub fn map(&mut self, number: u16, streams: &[(u8, u16)], descriptors: &[u8]) {
        let mut body = vec![0xE1, 0x00, 0xF0, 0];
        body.extend(streams.iter().flat_map(|&(kind, pid)| [kind, 0xE0 | (pid >> 8) as u8, pid as u8, 0xF0, 0]));
        body.splice(body.len() - 1.., [&[descriptors.len() as u8], descriptors].concat());
        self.section(0x1000 + number, 2, number, &body);
    }

    /// `times` are the DTS and the PTS, which wrap here.
    pub fn pes(&mut self, pid: u16, times: Option<(u64, u64)>, payload: &[u8]) {
        let fields = times.map(|(dts, pts)| [stamp(3, pts), stamp(1, dts)].concat()).unwrap_or_default();
        let len = u16::try_from(3 + fields.len() + payload.len()).unwrap_or(0).to_be_bytes();
        self.unit(
            pid,
            &[
                &[0, 0, 1, 0xE0, len[0], len[1], 0x80, if times.is_some() { 0xC0 } else { 0 }, fields.len() as u8][..],
                &fields,
                payload,
            ]
            .concat(),
        );
    }

    /// Frames of `len` bytes from `start` on, each shown a frame after it is decoded. Every tenth is a key frame.
    pub fn video(&mut self, start: u64, count: u64, len: usize) {
        for index in 0..count {
            self.pes(
                VIDEO.1,
                Some((start + index * FRAME, start + (index + 1) * FRAME)),
                &picture(index % 10 == 0, len),
            );
        }
    }
}
