//! The least that any conversion from 10 bits to 8 must do: read each sample, and write a byte.

use std::path::Path;

/// Of a 3840x2160 picture in 4:2:0.
const SAMPLES: usize = 3840 * 2160 * 3 / 2;

pub fn run(file: &Path, frames: usize) -> anyhow::Result<()> {
    let all = std::fs::read(file)?;
    let share = SAMPLES.div_ceil(std::thread::available_parallelism()?.get());
    // As many as a pipeline has in flight.
    let mut outputs = [vec![0u8; SAMPLES], vec![0u8; SAMPLES]];
    for (index, frame) in all.as_chunks::<2>().0.chunks_exact(SAMPLES).cycle().take(frames).enumerate() {
        std::thread::scope(|scope| {
            for (from, to) in frame.chunks(share).zip(outputs[index % 2].chunks_mut(share)) {
                scope.spawn(|| from.iter().zip(to).for_each(|(from, to)| *to = (u16::from_le_bytes(*from) >> 2) as u8));
            }
        });
        std::hint::black_box(&outputs);
    }
    Ok(())
}
