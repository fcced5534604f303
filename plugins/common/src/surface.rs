use std::sync::Arc;

use tenfoot_codec::Surface;

/// A codec's picture memory, for a read-only buffer to wrap.
pub struct SharedSurface(pub Arc<Surface>);

impl AsRef<[u8]> for SharedSurface {
    fn as_ref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}
