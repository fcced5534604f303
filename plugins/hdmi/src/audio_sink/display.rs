//! What sound the display takes, from wherever that is known.

use std::time::{Duration, Instant};

use tenfoot_display::{AudioDescriptor, AudioFormat, Display, SteadyAudio};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Where the EDID comes from.
#[derive(Debug, Clone, Default)]
pub struct Sources {
    /// The `edid` property.
    pub name: Option<String>,
    /// From `tvhdmisink`. The inner option is none while nothing is plugged in.
    pub shared: Option<Option<Vec<u8>>>,
}

#[derive(Default)]
pub struct Abilities {
    steady: SteadyAudio,
    named: Option<(String, Vec<u8>)>,
    polled: Option<Instant>,
}

impl Abilities {
    /// Says whether they have changed. The error is a sentence for the user.
    pub fn update(&mut self, sources: impl FnOnce() -> Sources) -> Result<bool, String> {
        let now = Instant::now();
        if self.polled.is_some_and(|polled| now - polled < POLL_INTERVAL) {
            return Ok(false);
        }
        self.polled = Some(now);
        let Sources { name, shared } = sources();
        if name.as_ref() != self.named.as_ref().map(|(name, _)| name) {
            self.named = name.map(|name| tenfoot_gst::edid::load(&name).map(|(edid, _)| (name, edid))).transpose()?;
        }
        let edid =
            self.named.clone().map(|(_, edid)| edid).or_else(|| shared.unwrap_or_else(tenfoot_gst::edid::connected));
        let listed = edid.map(|edid| Display::parse(&edid).map(|display| display.audio).unwrap_or_default());
        Ok(self.steady.observe(listed.as_deref(), now))
    }

    /// The next update looks again, however soon it comes.
    pub fn expire(&mut self) {
        self.polled = None;
    }

    /// None if no display is known.
    pub fn listed(&self) -> Option<&[AudioDescriptor]> {
        self.steady.descriptors()
    }

    /// The most channels first.
    pub fn pcm_caps(&self) -> gst::Caps {
        let Some(listed) = self.listed() else { return gst::Caps::new_any() };
        let is_pcm =
            |descriptor: &&AudioDescriptor| descriptor.format == AudioFormat::Lpcm && !descriptor.rates.is_empty();
        let mut pcm: Vec<_> = listed.iter().filter(is_pcm).cloned().chain([AudioDescriptor::basic()]).collect();
        pcm.sort_by_key(|descriptor| std::cmp::Reverse(descriptor.max_channels));
        let format = |descriptor: AudioDescriptor| {
            gst::Structure::builder("audio/x-raw")
                .field("channels", gst::List::new((2..=descriptor.max_channels.max(2)).map(u32::cast_signed)))
                .field("rate", gst::List::new(descriptor.rates.into_iter().map(u32::cast_signed)))
                .build()
        };
        pcm.into_iter().map(format).collect()
    }
}
