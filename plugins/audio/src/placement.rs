//! Opening a backend on a C library, in the codec process or here.

use tenfoot_codec::{AudioBackend, Error, Pcm};
use tenfoot_gst::sandbox::Sandbox;
use tenfoot_sandbox::Launcher;

use crate::backend::{self, Kind};

type Opened = Result<Box<dyn AudioBackend>, Error>;

fn launcher(sandbox: &Sandbox, kind: &Kind) -> Option<Launcher> {
    sandbox.launcher("tenfoot-codec-audio", matches!(kind, Kind::Libavcodec(_)))
}

fn open_with(launcher: Option<Launcher>, kind: Kind, config: &[u8]) -> Opened {
    match launcher {
        Some(launcher) => Ok(Box::new(tenfoot_sandbox::Audio::open(launcher, &kind, config)?)),
        None => backend::open(kind, config),
    }
}

pub fn open(sandbox: &Sandbox, kind: Kind, config: &[u8]) -> Opened {
    open_with(launcher(sandbox, &kind), kind, config)
}

/// A backend that few streams need, and that is opened for its first packet.
pub struct OnDemand {
    recipe: Option<(Option<Launcher>, Kind)>,
    opened: Option<Box<dyn AudioBackend>>,
}

impl OnDemand {
    pub fn new(sandbox: &Sandbox, kind: Kind) -> Self {
        Self { recipe: Some((launcher(sandbox, &kind), kind)), opened: None }
    }
}

impl AudioBackend for OnDemand {
    fn decode(&mut self, packet: &[u8]) -> Result<Option<Pcm>, Error> {
        if let Some((launcher, kind)) = self.recipe.take() {
            self.opened = Some(open_with(launcher, kind, &[])?);
        }
        self.opened.as_mut().map_or(Ok(None), |backend| backend.decode(packet))
    }

    fn reset(&mut self) {
        self.opened.iter_mut().for_each(|backend| backend.reset());
    }
}
