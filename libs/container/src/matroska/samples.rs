//! From blocks to samples.

use tenfoot_bitstream::audio_frame;

use super::block::Block;
use super::ebml::Element;
use super::tracks::Stream;
use super::{Matroska, Phase, encryption};
use crate::reader::Reader;
use crate::{Codec, Error, Event, Nanos, Payload, Sample, TrackKind, text};

impl Matroska {
    pub(super) fn read_block(&mut self, id: u32, element: Element<'_>) -> Result<(), Error> {
        let block = Block::read(id, element)?;
        let Some(track) = self.streams.iter().position(|stream| u64::from(stream.track.id) == block.track) else {
            return Ok(());
        };
        let cluster_time = self
            .cluster
            .and_then(|cluster| cluster.time)
            .ok_or_else(|| element.0.malformed("a cluster has no timestamp"))?;
        let time = cluster_time + i64::from(block.relative_time) * self.segment.to_nanos(1);
        let duration = block.duration.map(|ticks| self.segment.to_nanos(ticks));
        let stream = &self.streams[track];
        // Writers leave the flag off audio and subtitles, all of which can start.
        let is_key = block.is_key || stream.track.format.kind() != TrackKind::Video;
        match &mut self.phase {
            Phase::Measuring => {
                let end = time.saturating_add(duration.or(stream.frame_duration).unwrap_or(0));
                self.segment.end_time = self.segment.end_time.max(Some(end));
            }
            Phase::Opening(_) => self.streams[track].confirm_codec(&block)?,
            Phase::Seeking(seek) => seek.observe(track, time, is_key, self.cluster.map_or(0, |cluster| cluster.start)),
            Phase::Playing => self.queue_samples(track, &block, time, duration, is_key)?,
        }
        Ok(())
    }

    fn queue_samples(
        &mut self,
        track: usize,
        block: &Block<'_>,
        time: Nanos,
        duration: Option<Nanos>,
        is_key: bool,
    ) -> Result<(), Error> {
        let (frames, last) = block.frames()?;
        if time + self.streams[track].lead_in < 0 {
            self.streams[track].lead_in = -time;
            self.announce_edit(track);
        }
        let stream = &mut self.streams[track];
        let count = frames.len() as Nanos + 1;
        let duration = duration.map(|whole| whole / count).or(stream.frame_duration).filter(|&duration| duration > 0);
        for (index, mut frame) in (0..).zip(frames.into_iter().chain([last])) {
            let pts =
                if index == 0 { Some(time) } else { duration.map(|duration| time.saturating_add(index * duration)) };
            if !stream.gate.admits(&stream.track.format, pts, duration, is_key) {
                continue;
            }
            let encryption =
                stream.decoding.key_id.as_ref().map_or(Ok(None), |key_id| encryption::read_header(&mut frame, key_id));
            match encryption.and_then(|encryption| Ok((stream.payload(frame)?, encryption.map(Box::new)))) {
                Ok((Some(payload), encryption)) => self.pending.push_back(Event::Sample(Sample {
                    duration,
                    encryption,
                    is_after_loss: std::mem::take(&mut stream.is_after_loss),
                    trim_end: if index + 1 == count { block.trim_end } else { 0 },
                    hdr10_plus: block.hdr10_plus.filter(|_| index == 0).map(<[u8]>::to_vec),
                    ..Sample::new(track, pts.map(|pts| pts.saturating_add(stream.lead_in)), is_key, payload)
                })),
                Ok((None, _)) => {}
                Err(error) => self.pending.push_back(Event::Warning(error.so("the frame is skipped"))),
            }
        }
        Ok(())
    }
}

impl Stream {
    fn confirm_codec(&mut self, block: &Block<'_>) -> Result<(), Error> {
        if std::mem::take(&mut self.is_unconfirmed) && self.decoding.key_id.is_none() {
            let (frames, last) = block.frames()?;
            let first = frames.first().copied().unwrap_or(last);
            if !audio_frame::has_dts_core(
                self.decoding.apply(first.rest(), first.offset())?.as_deref().unwrap_or(first.rest()),
            ) {
                self.track.format.codec = Codec::DtsExpress;
            }
        }
        Ok(())
    }

    /// None if there is nothing in it.
    fn payload(&self, frame: Reader<'_>) -> Result<Option<Payload>, Error> {
        let decoded = self.decoding.apply(frame.rest(), frame.offset())?;
        let bytes = decoded.as_deref().unwrap_or(frame.rest());
        let rewritten = match self.track.format.codec {
            _ if bytes.is_empty() => None,
            _ if self.decoding.key_id.is_some() => {
                return Ok(Some(Payload::Range { offset: frame.offset(), len: bytes.len() }));
            }
            Codec::Text => {
                let cue = if self.has_cue_header {
                    bytes.splitn(3, |&byte| byte == b'\n').last().unwrap_or(bytes)
                } else {
                    bytes
                };
                text::decode(cue).map(|cue| tenfoot_subtitle::markup::from_cue(&cue).into_bytes())
            }
            Codec::Ssa | Codec::Ass => text::decode(bytes).map(String::into_bytes),
            // As the payload of a PES packet, which decoders expect.
            Codec::DvbSubtitles => Some([&[0x20, 0], bytes, &[0xFF]].concat()),
            _ if decoded.is_some() => decoded,
            _ => return Ok(Some(Payload::Range { offset: frame.offset(), len: bytes.len() })),
        };
        Ok(rewritten.map(Payload::Owned))
    }
}
