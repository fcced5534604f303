use rayon::prelude::*;

use crate::kernel::{Blending, Converting, Kernel, Token};
use crate::{Conversion, Frame, FrameMut, Layer, PixelFormat, Source, Target};

/// Small enough to share the work evenly with whatever else runs.
const BAND_ROWS: usize = 32;

/// A set of vector instructions that this processor has.
#[derive(Debug, Clone, Copy)]
pub struct InstructionSet {
    pub name: &'static str,
    token: Token,
}

impl InstructionSet {
    /// The fastest comes first, and the portable one last.
    pub fn available() -> Vec<Self> {
        Token::available().into_iter().map(|(name, token)| Self { name, token }).collect()
    }

    pub fn fastest() -> Self {
        Self::available()[0]
    }
}

/// What a kernel is fitted to.
type Key = (Conversion, [PixelFormat; 2]);

/// Converts and blends pictures, on SIMD and a pool of threads.
///
/// It writes 4:2:0 and packed formats, and panics on a plane that is shorter than its stride and height say.
pub struct Renderer {
    instructions: InstructionSet,
    /// None does the work on the caller's thread.
    pool: Option<rayon::ThreadPool>,
    /// The latest comes last.
    kernels: Vec<(Key, Kernel)>,
}

impl Renderer {
    /// 0 `threads` is one for each core.
    pub fn new(instructions: InstructionSet, threads: usize) -> Self {
        let builder =
            rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|index| format!("color-{index}"));
        // Where threads cannot be started, slow is better than nothing.
        let pool = (threads != 1).then(|| builder.build().ok()).flatten();
        Self { instructions, pool, kernels: Vec::new() }
    }

    /// Dolby Vision's layers must be planar 4:2:0, and the enhancement layer of the same size or of half of it.
    ///
    /// # Panics
    ///
    /// If source and target differ in size.
    pub fn convert(
        &mut self,
        conversion: &Conversion,
        source: &Frame<&[u8]>,
        enhancement: Option<&Frame<&[u8]>>,
        target: FrameMut<'_>,
    ) {
        assert_eq!((source.width, source.height), (target.width, target.height));
        let kernel = &self.kernel(conversion, [source.format, target.format]);
        self.in_bands(target, |first_row, band| {
            self.instructions.token.run(Converting { kernel, source, enhancement, first_row, band });
        });
    }

    /// Lays `layers` over `canvas` in linear light, the lowest first. Samples that none covers keep their codes.
    pub fn blend(&mut self, target: &Target, layers: &[Layer<'_>], canvas: FrameMut<'_>) {
        let own = Conversion { source: Source::Plain(target.signal), curve: None, target: *target };
        let kernel = &self.kernel(&own, [canvas.format; 2]);
        let with_kernel = |layer: &Layer<'_>| self.kernel(layer.conversion, [layer.frame.format, canvas.format]);
        let kernels = &layers.iter().map(with_kernel).collect::<Vec<_>>();
        self.in_bands(canvas, |first_row, band| {
            self.instructions.token.run(Blending { kernel, layers, kernels, first_row, band });
        });
    }

    fn kernel(&mut self, conversion: &Conversion, formats: [PixelFormat; 2]) -> Kernel {
        /// More than the layers of a screen.
        const KEPT: usize = 16;
        let entry = match self.kernels.iter().position(|((fitted, to), _)| (fitted, *to) == (conversion, formats)) {
            Some(index) => self.kernels.remove(index),
            None => ((conversion.clone(), formats), Kernel::new(conversion, formats)),
        };
        let kernel = entry.1.clone();
        self.kernels.drain(..self.kernels.len().saturating_sub(KEPT));
        self.kernels.push(entry);
        kernel
    }

    fn in_bands(&self, frame: FrameMut<'_>, work: impl Fn(usize, FrameMut<'_>) + Sync) {
        let run = |(index, band)| work(index * BAND_ROWS, band);
        let bands = frame.into_bands(BAND_ROWS);
        match &self.pool {
            Some(pool) => pool.install(|| bands.into_par_iter().with_max_len(1).enumerate().for_each(run)),
            None => bands.into_iter().enumerate().for_each(run),
        }
    }
}
