//! The backends that stand for those in a codec process.

use std::borrow::Cow;
use std::time::Duration;

use tenfoot_bitstream::VideoCodec;
use tenfoot_codec::{AudioBackend, AudioSetting, Error, Image, ImageBackend, Pcm, Picture, VideoBackend, VideoConfig};

use crate::Launcher;
use crate::headers::Headers;
use crate::protocol::Call;
use crate::supervisor::Supervisor;

/// A process that takes longer over one call is taken to hang.
const VIDEO_PATIENCE: Duration = Duration::from_secs(8);
const AUDIO_PATIENCE: Duration = Duration::from_secs(4);
const IMAGE_PATIENCE: Duration = Duration::from_secs(60);

pub struct Video {
    supervisor: Supervisor,
    headers: Headers,
}

impl Video {
    pub fn open(launcher: Launcher, codec: VideoCodec, config: &VideoConfig) -> Result<Self, Error> {
        let settings = (codec, config.threads, config.low_latency);
        let supervisor = Supervisor::open(launcher, &settings, config.codec_data.clone().into(), VIDEO_PATIENCE)?;
        Ok(Self { supervisor, headers: Headers::new(codec, &config.codec_data) })
    }

    fn call(&mut self, call: &Call, payload: &[u8], pictures: &mut Vec<Picture>) -> Result<(), Error> {
        let answer = self.supervisor.call(call, payload)?;
        pictures.extend(answer.pictures);
        answer.error.map_or(Ok(()), Err)
    }
}

impl VideoBackend for Video {
    fn decode(&mut self, unit: &[u8], id: u32, pictures: &mut Vec<Picture>) -> Result<(), Error> {
        let payload =
            if self.supervisor.is_fresh() { Cow::Owned(self.headers.before(unit)) } else { Cow::Borrowed(unit) };
        self.headers.observe(unit);
        self.call(&Call::Decode(id), &payload, pictures)
    }

    fn drain(&mut self, pictures: &mut Vec<Picture>) -> Result<(), Error> {
        self.call(&Call::Drain, &[], pictures)
    }

    fn reset(&mut self) {
        // A new process is as good, and one that cannot be had fails the next call.
        let _ = self.supervisor.call(&Call::Reset, &[]);
    }

    fn delay(&self) -> u32 {
        self.supervisor.status.delay.into()
    }
}

pub struct Audio(Supervisor);

impl Audio {
    /// The program's own function gets `settings` and `config`.
    pub fn open(launcher: Launcher, settings: &impl serde::Serialize, config: &[u8]) -> Result<Self, Error> {
        Supervisor::open(launcher, settings, config.to_vec().into(), AUDIO_PATIENCE).map(Self)
    }

    fn call(&mut self, call: &Call, payload: &[u8]) -> Result<Option<Pcm>, Error> {
        let answer = self.0.call(call, payload)?;
        answer.error.map_or(Ok(answer.sound), Err)
    }
}

impl AudioBackend for Audio {
    fn decode(&mut self, packet: &[u8]) -> Result<Option<Pcm>, Error> {
        self.call(&Call::Decode(0), packet)
    }

    fn reset(&mut self) {
        // As for video.
        let _ = self.call(&Call::Reset, &[]);
    }

    fn conceal(&mut self) -> Option<Pcm> {
        if self.0.is_fresh() { None } else { self.call(&Call::Conceal, &[]).ok()? }
    }

    fn set(&mut self, setting: AudioSetting, value: i32) -> Result<(), Error> {
        self.0.preamble.retain(|call| !matches!(call, Call::Set(earlier, _) if *earlier == setting));
        self.0.preamble.push(Call::Set(setting, value));
        self.call(&Call::Set(setting, value), &[]).map(drop)
    }

    fn loudness(&self) -> Option<u8> {
        self.0.status.loudness
    }

    fn priming(&self) -> u32 {
        self.0.status.priming.into()
    }
}

pub struct Images {
    supervisor: Supervisor,
    given: u32,
    /// How many images had been given when a process was last lost.
    lost_at: Option<u32>,
}

impl Images {
    pub fn open(launcher: Launcher, file: bytes::Bytes) -> Result<Self, Error> {
        Supervisor::open(launcher, &(), file, IMAGE_PATIENCE).map(|supervisor| Self {
            supervisor,
            given: 0,
            lost_at: None,
        })
    }

    fn next(&mut self) -> Result<Option<Image>, Error> {
        let answer = self.supervisor.call(&Call::NextImage, &[])?;
        answer.error.map_or(Ok(answer.image), Err)
    }
}

impl ImageBackend for Images {
    fn next_image(&mut self) -> Result<Option<Image>, Error> {
        // A new process starts at the first image.
        let skipped = if self.supervisor.is_fresh() { self.given } else { 0 };
        match (0..skipped).try_for_each(|_| self.next().map(drop)).and_then(|()| self.next()) {
            Err(Error::Lost(_)) if self.lost_at.replace(self.given) == Some(self.given) => {
                Err(Error::Failed("the codec process has been lost twice over the same picture".into()))
            }
            outcome => outcome.inspect(|image| self.given += u32::from(image.is_some())),
        }
    }

    fn still_count(&self) -> Option<u32> {
        self.supervisor.status.still_count
    }
}
