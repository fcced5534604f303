//! HEIF image sequences, which are a video track. libheif reads those only from 1.20 on.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use tenfoot_bitstream::Inspector;
use tenfoot_bitstream::color::ColorDescription;
use tenfoot_codec::{Error, Image, ImageBackend, Picture, Pixels, VideoBackend, VideoConfig, check_size};
use tenfoot_codec_avcodec::VideoDecoder;
use tenfoot_container::mp4::Mp4;
use tenfoot_container::{Access, Codec, Container, Event, Input, Payload, Sample, Stop};

use crate::File;

pub struct Sequence {
    file: File,
    container: Mp4,
    track: usize,
    decoder: VideoDecoder,
    color: ColorDescription,
    /// Of the frames in the decoder.
    durations: BTreeMap<u32, Duration>,
    frames: u32,
    pictures: VecDeque<Picture>,
    /// Given once the pictures are out.
    end: Option<Result<(), Error>>,
}

fn next_event(container: &mut Mp4, file: &[u8]) -> Result<Event, Error> {
    match container.next(&Input { offset: 0, bytes: file, length: Some(file.len() as u64), access: Access::Random }) {
        Ok(event) => Ok(event),
        Err(Stop::Failed(error)) => Err(Error::Corrupt(error.to_string())),
        Err(Stop::Need(_)) => Err(Error::Corrupt("it ends early".into())),
    }
}

impl Sequence {
    pub fn open(file: File) -> Result<Self, Error> {
        let mut container = Mp4::default();
        let tracks = loop {
            match next_event(&mut container, &file)? {
                Event::Tracks(tracks) => break tracks,
                Event::End => break Vec::new(),
                _ => {}
            }
        };
        // A sequence may have a track of thumbnails.
        let videos =
            tracks.iter().enumerate().filter_map(|(index, track)| match (&track.format.codec, track.format.video()) {
                (&Codec::Video(codec), Some(video)) => Some((index, codec, &track.format.config, video)),
                _ => None,
            });
        let largest = videos.rev().max_by_key(|(.., video)| u64::from(video.width) * u64::from(video.height));
        let (track, codec, config, video) = largest.ok_or(Error::Unsupported("it has no track of pictures".into()))?;
        let mut inspector = Inspector::new(codec);
        let _ = inspector.read_config(config);
        inspector.sequence().map_or(Ok(()), |sequence| check_size(sequence.width, sequence.height))?;
        let decoder =
            VideoDecoder::open(codec, &VideoConfig { codec_data: config.clone(), threads: 2, low_latency: false })?;
        let (color, (durations, frames, pictures, end)) =
            (inspector.color().or(video.color).description, Default::default());
        Ok(Self { file, container, track, decoder, color, durations, frames, pictures, end })
    }

    fn decode(&mut self, sample: &Sample, pictures: &mut Vec<Picture>) -> Result<(), Error> {
        let bytes = match &sample.payload {
            Payload::Range { offset, len } => &self.file[*offset as usize..][..*len],
            Payload::Owned(bytes) => bytes,
        };
        self.frames += 1;
        self.durations.insert(self.frames, Duration::from_nanos(sample.duration.unwrap_or(0).max(0).cast_unsigned()));
        self.decoder.decode(bytes, self.frames, pictures)
    }
}

impl ImageBackend for Sequence {
    fn next_image(&mut self) -> Result<Option<Image>, Error> {
        while self.pictures.is_empty() && self.end.is_none() {
            let mut pictures = Vec::new();
            self.end = match next_event(&mut self.container, &self.file) {
                Ok(Event::Sample(sample)) if sample.track == self.track => {
                    self.decode(&sample, &mut pictures).err().map(Err)
                }
                Ok(Event::End) => Some(Ok(())),
                other => other.err().map(Err),
            };
            self.end = self.end.take().map(|end| end.and(self.decoder.drain(&mut pictures)));
            self.pictures.extend(pictures);
        }
        let Some(Picture { id, format, surface, planes, is_damaged, .. }) = self.pictures.pop_front() else {
            return self.end.replace(Ok(())).unwrap_or(Ok(())).map(|()| None);
        };
        let (pixels, duration) = (Pixels::Planar(format.chroma, format.bit_depth), self.durations.remove(&id));
        Ok(Some(Image {
            width: format.width,
            height: format.height,
            pixels,
            surface,
            planes,
            color: self.color,
            duration,
            is_damaged,
        }))
    }

    fn still_count(&self) -> Option<u32> {
        None
    }
}
