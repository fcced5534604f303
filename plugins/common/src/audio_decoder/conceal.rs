//! Sound in place of a lost frame, for codecs that make none.

use tenfoot_codec::Pcm;

/// The last frame backwards and fading out. It starts on the sample that the sound stopped at, so there is no click.
/// What it leaves in `last` is silence, for a loss that goes on.
pub fn fade_out(last: &mut Pcm) -> Pcm {
    let (channels, samples) = (last.speakers.len().max(1), last.to_floats());
    let frames = samples.len() / channels;
    let faded = samples
        .chunks_exact(channels)
        .enumerate()
        .rev()
        .flat_map(|(index, frame)| frame.iter().map(move |sample| sample * index as f64 / frames as f64));
    let data = last.format.encode(faded);
    last.data.fill(0);
    Pcm { data, ..last.clone() }
}
