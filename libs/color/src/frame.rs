//! Pictures in someone else's memory.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Planes {
    Yuv420,
    Yuv422,
    Yuv444,
    /// Luma, then Cb and Cr interleaved, as NV12 and P010. Deep samples fill the high bits.
    SemiPlanar420,
}

/// Samples of more than 8 bits take two bytes, little-endian.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PixelFormat {
    pub planes: Planes,
    pub bit_depth: u8,
}

impl PixelFormat {
    pub(crate) fn sample_len(self) -> usize {
        if self.bit_depth > 8 { 2 } else { 1 }
    }

    /// How far a sample is shifted left in its bytes.
    pub(crate) fn shift(self) -> u32 {
        if self.planes == Planes::SemiPlanar420 { 8 * self.sample_len() as u32 - u32::from(self.bit_depth) } else { 0 }
    }

    /// Pixels for each chroma sample, across and down.
    pub(crate) fn subsampling(self) -> (usize, usize) {
        match self.planes {
            Planes::Yuv420 | Planes::SemiPlanar420 => (2, 2),
            Planes::Yuv422 => (2, 1),
            Planes::Yuv444 => (1, 1),
        }
    }

    /// The plane of a component at a pixel, and the row and byte in it.
    pub(crate) fn locate(self, component: usize, x: usize, y: usize) -> (usize, usize, usize) {
        let (across, down) = if component == 0 { (1, 1) } else { self.subsampling() };
        match self.planes {
            Planes::SemiPlanar420 if component > 0 => {
                (1, y / down, (x / across * 2 + component - 1) * self.sample_len())
            }
            _ => (component, y / down, x / across * self.sample_len()),
        }
    }
}

/// A picture whose planes are `Bytes`. A plane that the format lacks is empty.
#[derive(Debug, Clone, Copy)]
pub struct Frame<Bytes> {
    pub format: PixelFormat,
    pub width: usize,
    pub height: usize,
    pub planes: [Bytes; 3],
    pub strides: [usize; 3],
}

pub type FrameMut<'a> = Frame<&'a mut [u8]>;

impl Frame<Vec<u8>> {
    /// A picture of zeros with no padding.
    pub fn new(format: PixelFormat, width: usize, height: usize) -> Self {
        let (mut strides, mut rows) = ([0; 3], [0; 3]);
        for component in 0..3 {
            let (plane, last_row, last_byte) = format.locate(component, width - 1, height - 1);
            (strides[plane], rows[plane]) = (last_byte + format.sample_len(), last_row + 1);
        }
        Self {
            format,
            width,
            height,
            planes: std::array::from_fn(|plane| vec![0; strides[plane] * rows[plane]]),
            strides,
        }
    }

    pub fn view(&self) -> Frame<&[u8]> {
        let Self { format, width, height, strides, .. } = *self;
        Frame { format, width, height, strides, planes: self.planes.each_ref().map(Vec::as_slice) }
    }

    pub fn view_mut(&mut self) -> FrameMut<'_> {
        let Self { format, width, height, strides, .. } = *self;
        Frame { format, width, height, strides, planes: self.planes.each_mut().map(Vec::as_mut_slice) }
    }
}

impl<Bytes: AsRef<[u8]>> Frame<Bytes> {
    /// The code of Y', Cb or Cr at a pixel.
    pub fn get(&self, component: usize, x: usize, y: usize) -> u16 {
        let (plane, row, byte) = self.format.locate(component, x, y);
        let bytes = &self.planes[plane].as_ref()[row * self.strides[plane] + byte..][..self.format.sample_len()];
        bytes.iter().rev().fold(0, |code, &byte| code << 8 | u16::from(byte)) >> self.format.shift()
    }
}

impl<Bytes: AsMut<[u8]>> Frame<Bytes> {
    pub fn set(&mut self, component: usize, x: usize, y: usize, code: u16) {
        let (plane, row, byte) = self.format.locate(component, x, y);
        let len = self.format.sample_len();
        let bytes = (code << self.format.shift()).to_le_bytes();
        self.planes[plane].as_mut()[row * self.strides[plane] + byte..][..len].copy_from_slice(&bytes[..len]);
    }
}

impl<'a> FrameMut<'a> {
    /// Cuts the picture into bands of an even number of `rows`.
    pub(crate) fn into_bands(mut self, rows: usize) -> Vec<FrameMut<'a>> {
        let Self { format, width, height, strides, .. } = self;
        let band = |top: usize| {
            let planes = std::array::from_fn(|plane| {
                let len = strides[plane] * rows / if plane == 0 { 1 } else { format.subsampling().1 };
                let rest = &mut self.planes[plane];
                rest.split_off_mut(..len.min(rest.len())).unwrap_or_default()
            });
            Frame { format, width, height: rows.min(height - top), planes, strides }
        };
        (0..height).step_by(rows).map(band).collect()
    }
}
