//! Small media files of our own: those that `test-media/samples.sh` has made, and writers of the formats that no tool makes.

#![forbid(unsafe_code)]

pub mod midi;
pub mod raw;

static MADE: include_dir::Dir<'_> = include_dir::include_dir!("$CARGO_MANIFEST_DIR/../../test-media/samples");

/// The name and the content of each made file whose name starts with `prefix`.
pub fn named(prefix: &str) -> impl Iterator<Item = (&'static str, &'static [u8])> {
    MADE.files()
        .filter_map(|file| Some((file.path().to_str()?, file.contents())))
        .filter(move |(name, _)| name.starts_with(prefix))
}

/// The tone of each channel in a sample of sound, in hertz.
pub fn tones(channels: usize) -> Vec<u32> {
    // The fourth of six or more is the LFE.
    [400, 600, 800, 100, 1000, 1200, 1400, 1600]
        .into_iter()
        .filter(|&hz| hz != 100 || channels > 5)
        .take(channels)
        .collect()
}

/// 400 ms of those tones as WAVE.
pub fn wav(rate: u32, channels: u16, bits: u16, is_float: bool) -> Vec<u8> {
    let (tones, width) = (tones(channels.into()), bits / 8);
    let sample = |at: u32, hz: u32| {
        let level = 0.25 * (f64::from(at) * f64::from(hz) * std::f64::consts::TAU / f64::from(rate)).sin();
        let whole = (level * 2f64.powi(31)) as i32 ^ if bits == 8 { i32::MIN } else { 0 };
        if is_float { (level as f32).to_le_bytes() } else { whole.to_le_bytes() }
            .into_iter()
            .skip(4 - usize::from(width))
    };
    let data: Vec<_> = (0..rate * 2 / 5).flat_map(|at| tones.iter().flat_map(move |&hz| sample(at, hz))).collect();
    let [kind, layout] = [[if is_float { 3 } else { 1 }, channels], [channels * width, bits]]
        .map(|pair| pair.map(u16::to_le_bytes).concat());
    let rates = [rate, rate * u32::from(channels * width)].map(u32::to_le_bytes).concat();
    midi::chunk("RIFF", &[b"WAVE", &midi::chunk("fmt ", &[&kind, &rates, &layout]), &midi::chunk("data", &[&data])])
}
