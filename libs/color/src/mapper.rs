use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use crate::kernel::Kernel;
use crate::{Conversion, Frame, FrameMut};

/// Small enough to share the work evenly with whatever else runs.
const BAND_ROWS: usize = 32;

/// A set of vector instructions that this processor has.
#[derive(Debug, Clone, Copy)]
pub struct InstructionSet {
    pub name: &'static str,
    level: Level,
}

impl InstructionSet {
    /// The fastest comes first, and the portable one last.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        let levels = [
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx512", best.as_avx512().map(Level::Avx512)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx2", best.as_avx2().map(Level::Avx2)),
            #[cfg(target_arch = "aarch64")]
            ("neon", best.as_neon().map(Level::Neon)),
            ("portable", Some(Level::baseline())),
        ];
        levels.into_iter().filter_map(|(name, level)| Some(Self { name, level: level? })).collect()
    }

    pub fn fastest() -> Self {
        Self::available()[0]
    }
}

/// Runs a [`Conversion`] over pictures, on SIMD and a pool of threads.
pub struct ToneMapper {
    instructions: InstructionSet,
    /// None does the work on the caller's thread.
    pool: Option<rayon::ThreadPool>,
    prepared: Option<(Conversion, Kernel)>,
}

impl ToneMapper {
    /// 0 `threads` is one for each core.
    pub fn new(instructions: InstructionSet, threads: usize) -> Self {
        let builder =
            rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|index| format!("tonemap-{index}"));
        // Where threads cannot be started, slow is better than nothing.
        let pool = (threads != 1).then(|| builder.build().ok()).flatten();
        Self { instructions, pool, prepared: None }
    }

    /// # Panics
    ///
    /// If the frames differ in size, or a plane is shorter than its stride and height say.
    pub fn convert(&mut self, conversion: &Conversion, source: &Frame<&[u8]>, target: FrameMut<'_>) {
        assert_eq!((source.width, source.height), (target.width, target.height));
        self.prepared.take_if(|(prepared, _)| prepared != conversion);
        let (_, kernel) = &*self.prepared.get_or_insert_with(|| (*conversion, Kernel::new(conversion)));
        let level = self.instructions.level;
        let run = |(index, mut band): (usize, FrameMut<'_>)| {
            dispatch!(level, simd => kernel.convert_band(simd, source, index * BAND_ROWS, &mut band));
        };
        let bands = target.into_bands(BAND_ROWS);
        match &self.pool {
            Some(pool) => pool.install(|| bands.into_par_iter().with_max_len(1).enumerate().for_each(run)),
            None => bands.into_iter().enumerate().for_each(run),
        }
    }
}
