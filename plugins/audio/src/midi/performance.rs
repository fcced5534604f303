//! A score being played on the synthesiser.

use std::io::Read;
use std::time::Duration;

use gst::ClockTime;
use gst::prelude::*;
use gst_audio::AudioInfo;
use tenfoot_codec::{AudioBackend, Error};
use tenfoot_gst::file_decoder::{FileDecoder, Output, Rendition, Stop};
use tenfoot_midi::Score;

/// The time after the score for its last notes to die away, and the part of that in which they are faded out.
const TAIL: Duration = Duration::from_millis(500);
const FADE: Duration = Duration::from_millis(100);
const BUFFER_FRAMES: u64 = 1024;

pub struct Performance {
    element: FileDecoderRef,
    score: Score,
    instruments: Vec<u8>,
    synthesiser: Box<dyn AudioBackend>,
    info: AudioInfo,
    /// The next event, and the next frame of sound.
    index: usize,
    frame: u64,
    /// What brings a new synthesiser to its state after a seek.
    chased: Vec<u8>,
    warnings: tenfoot_gst::Warnings,
}

type FileDecoderRef = gst::glib::WeakRef<FileDecoder>;

fn read_soundbank(path: &str) -> Result<Vec<u8>, Error> {
    let mut bank = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(tenfoot_midi::MAX_FILE_LEN as u64).read_to_end(&mut bank));
    read.map_err(|error| Error::Failed(format!("cannot read the sound bank {path}: {error}")))?;
    Some(bank)
        .filter(|bank| tenfoot_midi::is_dls(bank))
        .ok_or(Error::Failed(format!("the sound bank {path} is not a DLS collection")))
}

fn synthesiser(element: &FileDecoder, instruments: &[u8]) -> Result<Box<dyn AudioBackend>, Error> {
    crate::placement::open(element.sandbox(), crate::backend::Kind::Synthesiser, instruments)
}

impl Performance {
    pub fn open(element: &FileDecoder, file: &[u8]) -> Result<Self, Error> {
        let warn = |cause: String| gst::element_warning!(element, gst::StreamError::Decode, ("{}", cause));
        let mut score = tenfoot_midi::parse(file).map_err(|error| Error::Corrupt(error.to_string()))?;
        score.cut_short.iter().for_each(|cause| warn(format!("the tune is cut short: {cause}")));
        let bank = element.property::<Option<String>>("soundbank").as_deref().map(read_soundbank).transpose()?;
        let mut instruments = score.instruments.take().or(bank).unwrap_or_default();
        let mut synthesiser = match synthesiser(element, &instruments) {
            Err(Error::Unsupported(cause)) if !instruments.is_empty() => {
                warn(format!("{cause}; the built-in ones stand in"));
                instruments.clear();
                synthesiser(element, &instruments)
            }
            opened => opened,
        }?;
        // The format is a choice of the library's build.
        let silence = synthesiser.decode(&[])?.ok_or(Error::Failed("the synthesiser gives no sound".into()))?;
        let info = AudioInfo::builder(gst_audio::AUDIO_FORMAT_S16, silence.rate, silence.speakers.len() as u32).build();
        let info = info.map_err(|error| Error::Failed(error.to_string()))?;
        Ok(Self {
            element: element.downgrade(),
            score,
            instruments,
            synthesiser,
            info,
            index: 0,
            frame: 0,
            chased: Vec::new(),
            warnings: Default::default(),
        })
    }

    fn time_of(&self, frame: u64) -> Duration {
        Duration::from_secs(frame) / self.info.rate()
    }

    fn frame_at(&self, time: Duration) -> u64 {
        (time.as_secs_f64() * f64::from(self.info.rate())).round() as u64
    }

    fn chase(&mut self, time: Duration) {
        let (index, messages) = self.score.chase(time);
        (self.index, self.chased) = (index, messages.concat());
    }

    /// Sends the events that are due, and appends the next block of sound.
    fn render(&mut self, samples: &mut Vec<u8>) -> Result<(), Error> {
        let (mut messages, now) = (std::mem::take(&mut self.chased), self.time_of(self.frame));
        while let Some(event) = self.score.events.get(self.index).filter(|event| event.at <= now) {
            messages.extend(&event.message);
            self.index += 1;
        }
        let block = self
            .synthesiser
            .decode(&messages)?
            .map(|block| block.data)
            .filter(|block| block.len() >= self.info.bpf() as usize);
        let mut block = block.ok_or(Error::Failed("the synthesiser gives no sound".into()))?;
        let (end, fade) = (self.frame_at(self.score.duration + TAIL), self.frame_at(FADE));
        for frame in block.chunks_exact_mut(self.info.bpf() as usize).take((end - self.frame) as usize) {
            let gain = (end - self.frame).min(fade) as f32 / fade as f32;
            for sample in frame.as_chunks_mut().0.iter_mut().filter(|_| gain < 1.0) {
                *sample = ((f32::from(i16::from_ne_bytes(*sample)) * gain) as i16).to_ne_bytes();
            }
            samples.extend_from_slice(frame);
            self.frame += 1;
        }
        Ok(())
    }
}

fn clock_time(time: Duration) -> ClockTime {
    time.try_into().unwrap_or(ClockTime::MAX)
}

impl Rendition for Performance {
    fn duration(&self) -> Option<ClockTime> {
        Some(clock_time(self.score.duration + TAIL))
    }

    fn tags(&self) -> gst::TagList {
        let mut tags = gst::TagList::new();
        tags.make_mut().add::<gst::tags::AudioCodec>(&"MIDI", gst::TagMergeMode::Replace);
        if let Some(title) =
            self.score.title.as_ref().map(|title| title.replace('\0', "")).filter(|title| !title.is_empty())
        {
            tags.make_mut().add::<gst::tags::Title>(&title.as_str(), gst::TagMergeMode::Replace);
        }
        tags
    }

    fn seek(&mut self, time: ClockTime) -> Result<(), Error> {
        let element = self.element.upgrade().ok_or(Error::Failed("the element has gone".into()))?;
        self.frame = self.frame_at(time.into());
        self.chase(time.into());
        self.synthesiser = synthesiser(&element, &self.instruments)?;
        Ok(())
    }

    fn next(&mut self, output: &mut Output<'_>) -> Result<Option<gst::Buffer>, Stop> {
        output.negotiate(false, |_| self.info.to_caps().ok())?;
        let (start, end, mut samples) = (self.frame, self.frame_at(self.score.duration + TAIL), Vec::new());
        if start >= end {
            return self
                .score
                .damage
                .as_ref()
                .map_or(Ok(None), |damage| Err(Error::Corrupt(damage.to_string()).into()));
        }
        while self.frame < end.min(start + BUFFER_FRAMES) {
            match (self.render(&mut samples), self.element.upgrade()) {
                (Err(Error::Lost(cause)), Some(element)) => {
                    self.warnings.post(&element, gst::StreamError::Decode, cause);
                    self.chase(self.time_of(self.frame));
                }
                (outcome, _) => outcome?,
            }
        }
        let (mut buffer, [start, end]) =
            (gst::Buffer::from_mut_slice(samples), [start, self.frame].map(|frame| clock_time(self.time_of(frame))));
        buffer.make_mut().set_pts(start);
        buffer.make_mut().set_duration(end - start);
        Ok(Some(buffer))
    }

    fn clip(&self, buffer: gst::Buffer, segment: &gst::FormattedSegment<ClockTime>) -> Option<gst::Buffer> {
        gst_audio::audio_buffer_clip(buffer, segment.upcast_ref(), self.info.rate(), self.info.bpf())
    }
}
