//! Pictures in someone else's memory.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Planes {
    Yuv420,
    Yuv422,
    Yuv444,
    /// Luma, then Cb and Cr interleaved, as NV12 and P010. Deep samples fill the high bits.
    SemiPlanar420,
    /// One little-endian word of 32 bits for each pixel, with each component and any alpha shifted left by this much.
    Packed {
        shifts: [u8; 3],
        alpha: Option<u8>,
    },
}

/// Samples of more than 8 bits take two bytes, little-endian.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PixelFormat {
    pub planes: Planes,
    pub bit_depth: u8,
}

impl PixelFormat {
    pub(crate) fn sample_len(self) -> usize {
        match self.planes {
            Planes::Packed { .. } => 4,
            _ if self.bit_depth > 8 => 2,
            _ => 1,
        }
    }

    pub(crate) fn alpha_bits(self) -> u8 {
        32 - 3 * self.bit_depth
    }

    /// Where a component is in its bytes: its shift, and its mask before that.
    fn field(self, component: usize) -> (u32, u32) {
        match self.planes {
            Planes::Packed { shifts, .. } => (shifts[component].into(), (1 << self.bit_depth) - 1),
            _ => (self.shift(), u16::MAX.into()),
        }
    }

    fn alpha_field(self) -> Option<(u32, u32)> {
        let Planes::Packed { alpha: Some(shift), .. } = self.planes else { return None };
        Some((shift.into(), (1 << self.alpha_bits()) - 1))
    }

    /// How far a sample is shifted left in its bytes.
    pub(crate) fn shift(self) -> u32 {
        if self.planes == Planes::SemiPlanar420 { 8 * self.sample_len() as u32 - u32::from(self.bit_depth) } else { 0 }
    }

    /// Pixels for each chroma sample, across and down.
    pub fn subsampling(self) -> (usize, usize) {
        match self.planes {
            Planes::Yuv420 | Planes::SemiPlanar420 => (2, 2),
            Planes::Yuv422 => (2, 1),
            Planes::Yuv444 | Planes::Packed { .. } => (1, 1),
        }
    }

    /// The plane of a component at a pixel, and the row and byte in it.
    pub(crate) fn locate(self, component: usize, x: usize, y: usize) -> (usize, usize, usize) {
        let (across, down) = if component == 0 { (1, 1) } else { self.subsampling() };
        match self.planes {
            Planes::SemiPlanar420 if component > 0 => {
                (1, y / down, (x / across * 2 + component - 1) * self.sample_len())
            }
            Planes::Packed { .. } => (0, y, x * self.sample_len()),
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
}

impl<Bytes: AsRef<[u8]>> Frame<Bytes> {
    pub fn view(&self) -> Frame<&[u8]> {
        let Self { format, width, height, strides, .. } = *self;
        Frame { format, width, height, strides, planes: self.planes.each_ref().map(AsRef::as_ref) }
    }

    /// The code of Y', Cb or Cr at a pixel, or of R', G' or B'.
    pub fn get(&self, component: usize, x: usize, y: usize) -> u16 {
        let (shift, mask) = self.format.field(component);
        (self.word(component, x, y) >> shift & mask) as u16
    }

    /// From 0 to 1.
    pub fn alpha(&self, x: usize, y: usize) -> f64 {
        self.format
            .alpha_field()
            .map_or(1.0, |(shift, mask)| f64::from(self.word(0, x, y) >> shift & mask) / f64::from(mask))
    }

    fn word(&self, component: usize, x: usize, y: usize) -> u32 {
        let (plane, row, byte) = self.format.locate(component, x, y);
        let bytes = &self.planes[plane].as_ref()[row * self.strides[plane] + byte..][..self.format.sample_len()];
        bytes.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte))
    }
}

impl<Bytes: AsRef<[u8]> + AsMut<[u8]>> Frame<Bytes> {
    pub fn view_mut(&mut self) -> FrameMut<'_> {
        let Self { format, width, height, strides, .. } = *self;
        Frame { format, width, height, strides, planes: self.planes.each_mut().map(AsMut::as_mut) }
    }

    pub fn set(&mut self, component: usize, x: usize, y: usize, code: u16) {
        self.set_field(component, x, y, self.format.field(component), code);
    }

    /// It keeps as many of the code's low bits as the format has for it.
    pub fn set_alpha(&mut self, x: usize, y: usize, code: u16) {
        self.format.alpha_field().into_iter().for_each(|field| self.set_field(0, x, y, field, code));
    }

    /// Gives every pixel these codes, and makes it opaque.
    pub fn fill(&mut self, codes: [u16; 3]) {
        for x in 0..self.width {
            (0..3).for_each(|component| self.set(component, x, 0, codes[component]));
            self.set_alpha(x, 0, u16::MAX);
        }
        let mut ends = [None; 3];
        for component in 0..3 {
            let (plane, last_row, last_byte) = self.format.locate(component, self.width - 1, self.height - 1);
            ends[plane] = Some((last_row, last_byte + self.format.sample_len()));
        }
        for ((bytes, stride), end) in self.planes.iter_mut().zip(self.strides).zip(ends) {
            let (last_row, len) = end.unwrap_or_default();
            (1..=last_row).for_each(|row| bytes.as_mut().copy_within(..len, row * stride));
        }
    }

    fn set_field(&mut self, component: usize, x: usize, y: usize, (shift, mask): (u32, u32), code: u16) {
        let word = self.word(component, x, y) & !(mask << shift) | (u32::from(code) & mask) << shift;
        let ((plane, row, byte), len) = (self.format.locate(component, x, y), self.format.sample_len());
        self.planes[plane].as_mut()[row * self.strides[plane] + byte..][..len]
            .copy_from_slice(&word.to_le_bytes()[..len]);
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
