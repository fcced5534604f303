//! Decoding a Dolby Vision enhancement layer beside its base layer.

use std::collections::VecDeque;

use tenfoot_bitstream::{Chroma, VideoCodec};
use tenfoot_codec::{Error, Picture, VideoBackend, VideoConfig};
use tenfoot_sandbox::Launcher;

/// The most pictures that either layer's decoder is ahead of the other's. Reordering allows no more.
const MAX_LEAD: usize = 16;

pub struct Enhancement {
    config: VideoConfig,
    launcher: Option<Launcher>,
    /// Opened when a frame needs it, since a minimal layer is never decoded.
    backend: Option<Box<dyn VideoBackend>>,
    /// The frames whose picture is still to come out of the backend.
    expected: VecDeque<u32>,
    pictures: Vec<Picture>,
    /// The base layer's pictures, in display order.
    waiting: VecDeque<Picture>,
}

impl Enhancement {
    /// `parameter_sets` have start codes.
    pub fn new(parameter_sets: Vec<u8>, threads: u32, launcher: Option<Launcher>) -> Self {
        // Holding back no more than it must, it is not behind the base layer.
        let config = VideoConfig { codec_data: parameter_sets, threads, low_latency: true };
        Self {
            config,
            launcher,
            backend: None,
            expected: VecDeque::new(),
            pictures: Vec::new(),
            waiting: VecDeque::new(),
        }
    }

    pub fn is_decoded(&self) -> bool {
        self.backend.is_some()
    }

    pub fn decode(&mut self, unit: &[u8], id: u32) -> Result<(), Error> {
        let backend = match &mut self.backend {
            Some(backend) => backend,
            None => self.backend.insert(super::open_backend(self.launcher.clone(), VideoCodec::H265, &self.config)?),
        };
        backend.decode(unit, id, &mut self.pictures)?;
        self.expected.push_back(id);
        self.expected.drain(..self.expected.len().saturating_sub(4 * MAX_LEAD));
        self.pictures.drain(..self.pictures.len().saturating_sub(2 * MAX_LEAD));
        Ok(())
    }

    pub fn drain(&mut self) -> Result<(), Error> {
        self.expected.clear();
        self.backend.as_mut().map_or(Ok(()), |backend| backend.drain(&mut self.pictures))
    }

    pub fn reset(&mut self) {
        self.backend.iter_mut().for_each(|backend| backend.reset());
        (self.expected, self.pictures, self.waiting) = Default::default();
    }

    /// Takes in pictures of the base layer, and gives those that have their other half or will never get it.
    pub fn pair(&mut self, base: Vec<Picture>) -> Vec<(Picture, Option<Picture>)> {
        self.waiting.extend(base);
        let mut pairs = Vec::new();
        while let Some(id) = self.waiting.front().map(|base| base.id) {
            let index = self.pictures.iter().position(|picture| picture.id == id);
            let is_overtaken =
                self.pictures.iter().any(|picture| self.waiting.iter().any(|base| base.id == picture.id));
            if !is_overtaken && self.expected.contains(&id) && self.waiting.len() <= MAX_LEAD {
                break;
            }
            let layer = index.and_then(|index| self.pictures.drain(..=index).next_back());
            pairs.extend(self.waiting.pop_front().map(|base| (base, layer)));
        }
        pairs
    }
}

/// Whether the composer can bring `layer` to the size of `base`.
pub fn fits(layer: &Picture, base: &Picture) -> bool {
    let (own, base) = (layer.format, base.format);
    let sizes = [(base.width, base.height), (base.width.div_ceil(2), base.height.div_ceil(2))];
    own.chroma == Chroma::Yuv420 && sizes.contains(&(own.width, own.height))
}
