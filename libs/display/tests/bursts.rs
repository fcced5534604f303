//! Streams that no encoder at hand makes: substreams, DTS-HD, and TrueHD with large units and branch points.

use tenfoot_bitstream::audio_frame::FrameKind;
use tenfoot_display::*;

fn receiver() -> Vec<AudioDescriptor> {
    Display::parse(&builtin_edid("uhd-dolby-vision").unwrap()).unwrap().audio
}

/// In the frames' own byte order.
fn pack(carrier: Carrier, packets: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let (mut packer, mut bursts) = (Packer::new(carrier), Vec::new());
    packets.iter().for_each(|packet| packer.push(packet, &mut bursts).unwrap());
    bursts.extend(packer.finish().unwrap());
    bursts.iter().map(|burst| burst.chunks(2).flat_map(|word| [word[1], word[0]]).collect()).collect()
}

fn padded(header: &[u8], len: usize) -> Vec<u8> {
    [header, &vec![0x55; len - header.len()]].concat()
}

#[test]
fn an_eac3_burst_has_six_blocks_with_their_substreams() {
    // Of two blocks and 100 bytes.
    let frame = |stream_type: u8| padded(&[0x0B, 0x77, stream_type << 6, 49, 0x14, 0x80], 100);
    let packets: Vec<_> = (0..12).map(|index| frame(index % 2)).collect();
    let bursts = pack(Carrier::candidates(FrameKind::Eac3, &packets[0], &receiver()).unwrap()[0], &packets);
    let expected = [&[0xF8, 0x72, 0x4E, 0x1F, 0, 21, 2, 88], &packets[..6].concat()[..], &[0; 24_576 - 608]].concat();
    assert!(bursts == [expected.clone(), expected]);
}

#[test]
fn dts_hd_goes_whole_or_as_its_core() {
    let core = padded(&[0x7F, 0xFE, 0x80, 0x01, 0xFC, 0x3C, 0x3E, 0xD2, 0x75, 0, 0], 1006);
    let frame = [core.clone(), padded(&[0x64, 0x58, 0x20, 0x25, 0, 0x03, 0x61, 0xF3, 0xE0], 4000)].concat();
    let carriers = Carrier::candidates(FrameKind::Dts, &frame, &receiver()).unwrap();
    assert_eq!(
        carriers.iter().map(|carrier| (carrier.format.id(), carrier.rate, carrier.channels)).collect::<Vec<_>>(),
        [("dts-hd", 192_000, 8), ("dts", 48_000, 2)]
    );
    let [whole, bare] = [0, 1].map(|index| pack(carriers[index], std::slice::from_ref(&frame)).remove(0));
    let start = [0xF8, 0x72, 0x4E, 0x1F, 4, 17, 0x13, 0xA8, 1, 0, 0, 0, 0, 0, 0, 0, 0xFE, 0xFE, 0x13, 0x8E];
    assert!(whole.len() == 32_768 && whole.starts_with(&[&start, &frame[..]].concat()));
    assert!(bare == [&[0xF8, 0x72, 0x4E, 0x1F, 0, 11, 0x1F, 0x70], &core[..], &[0; 1034]].concat());
}

/// A unit at 48 kHz with no zero byte at either end. With an `output` time it has a major sync.
fn unit(len: usize, input: u16, output: Option<u16>) -> Vec<u8> {
    let mut header = [(0xF000 | (len as u16 / 2)).to_be_bytes(), input.to_be_bytes()].concat();
    if let Some(output) = output {
        let mut sync = [0; 28];
        sync[..4].copy_from_slice(&[0xF8, 0x72, 0x6F, 0xBA]);
        sync[16] = 0x10;
        header.extend([&sync[..], &[0, 0, 0xF1, 0xEA], &output.to_be_bytes()].concat());
    }
    padded(&header, len)
}

/// Checks that a decoder gets every unit, and gives the times at which they come, in samples.
fn arrivals(units: &[Vec<u8>]) -> Vec<usize> {
    let stream = pack(Carrier::candidates(FrameKind::TrueHd, &units[0], &receiver()).unwrap()[0], units).concat();
    let is_payload = |(at, _): &(usize, u8)| matches!(at % 61_440, 28..30_716 | 30_728..61_416);
    let mut payload = stream.into_iter().enumerate().filter(is_payload).peekable();
    let arrival = |unit: &Vec<u8>| {
        while payload.next_if(|&(_, byte)| byte == 0).is_some() {}
        let at = payload.peek().unwrap().0;
        assert!(payload.by_ref().take(unit.len()).map(|(_, byte)| byte).eq(unit.iter().copied()));
        at / 64
    };
    units.iter().map(arrival).collect()
}

#[test]
fn large_truehd_units_take_the_time_that_they_state() {
    let times: Vec<u16> = (0..200).map(|index| index / 4 * 160 + [0, 130, 140, 150][usize::from(index % 4)]).collect();
    let units: Vec<_> = times
        .iter()
        .map(|&time| unit(if time % 160 == 0 { 8190 } else { 500 }, time.wrapping_sub(999), (time == 0).then_some(0)))
        .collect();
    assert!(arrivals(&units).into_iter().eq(times.into_iter().map(usize::from)));
}

#[test]
fn a_unit_that_overruns_its_time_does_not_delay_the_stream_for_good() {
    let units: Vec<_> =
        (0..6).map(|index| unit(if index == 1 { 4096 } else { 128 }, 40 * index, (index == 0).then_some(0))).collect();
    assert_eq!(arrivals(&units), [0, 40, 104, 120, 160, 200]);
}

#[test]
fn at_a_branch_point_the_sound_follows_on() {
    // Before it units come 100 samples ahead of their sound, and after it 70.
    let branch = |input: u16, output: u16| {
        (0..30).map(move |index| unit(600, input.wrapping_add(40 * index), (index == 0).then_some(output)))
    };
    let times = arrivals(&branch(1000, 1100).chain(branch(65_000, 65_070)).collect::<Vec<_>>());
    assert_eq!([times[29], times[30], times[59]], [1160, 1230, 2390]);
}
