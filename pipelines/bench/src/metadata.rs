//! Dynamic metadata for the benchmark's frames. It differs on every frame, which is the most work.

use std::path::Path;

use tenfoot_bitstream::{Syntax, VideoCodec};
use tenfoot_testdata::{Profile, access_units, hdr10_plus, with_metadata};

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    Hdr10Plus,
    Profile5,
    /// With HDR10+ too.
    Profile81,
    Profile84,
}

impl Kind {
    /// A frame's RPU and its HDR10+ message. Either may be empty.
    pub fn of_frame(self, index: usize) -> [Vec<u8>; 2] {
        let step = (index % 64) as u16;
        let message = || hdr10_plus(1000 + 40 * u32::from(step), 50, &[400, 620, 750, 830, 880, 920, 950, 980, 1000]);
        let rpu = |profile: Profile| profile.bytes(3079 + 9 * step);
        match self {
            Self::Hdr10Plus => [Vec::new(), message()],
            Self::Profile5 => [reshaped_profile_5(3079 + 9 * step), Vec::new()],
            Self::Profile81 => [rpu(Profile::P81), message()],
            Self::Profile84 => [rpu(Profile::P84), Vec::new()],
        }
    }
}

/// With eight pieces for intensity and a line for each chroma, as films have. Curves that change nothing cost nothing.
fn reshaped_profile_5(max_pq: u16) -> Vec<u8> {
    let mut rpu = Profile::P5.rpu(max_pq);
    if let Some((own, other)) = rpu.rpu_data_mapping.as_mut().zip(Profile::P84.rpu(max_pq).rpu_data_mapping) {
        own.curves[0] = other.curves[0].clone();
        own.curves[1..]
            .iter_mut()
            .flat_map(|curve| &mut curve.polynomial)
            .for_each(|line| line.poly_coef[0][0] = 1 << 14);
    }
    rpu.write_rpu().expect("the curves are valid")
}

/// Copies an H.265 stream that has access unit delimiters.
pub fn add(kind: Kind, from: &Path, to: &Path) -> anyhow::Result<()> {
    let syntax = Syntax::new(VideoCodec::H265, &[]);
    let annotate = |(index, frame): (usize, Vec<u8>)| {
        let [rpu, message] = kind.of_frame(index);
        with_metadata(syntax, &frame, &rpu, &message)
    };
    let frames = access_units(syntax, &std::fs::read(from)?).into_iter().enumerate();
    Ok(std::fs::write(to, frames.flat_map(annotate).collect::<Vec<_>>())?)
}
