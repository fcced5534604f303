use crate::{AudioBackend, Error, Pcm, Picture, VideoBackend};

/// Stands for a backend that could not be started, and fails at its first packet.
///
/// An element that failed any earlier would be passed over in silence by a bin that is plugging decoders.
pub struct Unavailable(pub Error);

impl AudioBackend for Unavailable {
    fn decode(&mut self, _: &[u8]) -> Result<Option<Pcm>, Error> {
        Err(self.0.clone())
    }

    fn reset(&mut self) {}
}

impl VideoBackend for Unavailable {
    fn decode(&mut self, _: &[u8], _: u32, _: &mut Vec<Picture>) -> Result<(), Error> {
        Err(self.0.clone())
    }

    fn drain(&mut self, _: &mut Vec<Picture>) -> Result<(), Error> {
        Ok(())
    }

    fn reset(&mut self) {}

    fn delay(&self) -> u32 {
        0
    }
}
