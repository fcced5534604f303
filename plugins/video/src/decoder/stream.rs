//! One stream being decoded: its backend, and what each frame inside that waits to take along.

use std::borrow::Cow;
use std::collections::VecDeque;

use gst_video::{VideoCaptionMeta, VideoCodecState, video_codec_state::Readable};
use tenfoot_bitstream::VideoCodec::{Av1, H264, H265, Mpeg2};
use tenfoot_bitstream::color::ColorInfo;
use tenfoot_bitstream::dolby::Record;
use tenfoot_bitstream::{Damage, DynamicMetadata, Inspector, MetadataTracker, Ratio, Sequence, layers};
use tenfoot_codec::{Error, Picture, VideoBackend};
use tenfoot_gst::Warnings;

use super::CAT;
use super::composing::DolbyStage;
use super::format::FrameFacts;
use super::negotiation::Agreement;

pub struct Pending {
    pub id: u32,
    pub facts: FrameFacts,
    pub metadata: DynamicMetadata,
    pub captions: Vec<u8>,
    /// Whether it takes a warning if no picture comes of it.
    pub is_owed: bool,
}

/// What the caps say. That overrides the bitstream, until the bitstream changes its own word without new caps.
#[derive(Default)]
pub struct Stated {
    pixel_aspect: Option<Ratio>,
    frame_rate: Option<Ratio>,
    record: Option<Record>,
    /// The header that the caps came with.
    first: Option<Sequence>,
}

impl Stated {
    pub fn new(format: &gst::StructureRef) -> Self {
        let [pixel_aspect, frame_rate] =
            ["pixel-aspect-ratio", "framerate"].map(|name| tenfoot_gst::ratio(format, name));
        Self { pixel_aspect, frame_rate, record: tenfoot_gst::dolby::read_record(format), first: None }
    }

    fn facts(&mut self, sequence: Option<&Sequence>, color: ColorInfo) -> FrameFacts {
        self.first = self.first.take().or_else(|| sequence.cloned());
        let choose = |stated: Option<Ratio>, field: fn(&Sequence) -> Option<Ratio>| {
            let own = sequence.and_then(field);
            if own == self.first.as_ref().and_then(field) { stated.or(own) } else { own.or(stated) }
        };
        FrameFacts {
            color,
            pixel_aspect: choose(self.pixel_aspect, |sequence| sequence.pixel_aspect),
            frame_rate: choose(self.frame_rate, |sequence| sequence.frame_rate),
            may_be_interlaced: sequence.is_none_or(|sequence| sequence.interlaced),
            record: self.record,
        }
    }
}

/// What a step of decoding has brought.
pub struct Decoded {
    /// In display order, each with any enhancement layer.
    pub pictures: Vec<(Picture, Option<Picture>)>,
    pub outcome: Result<(), Error>,
    /// Trouble that costs no frame.
    pub warnings: Vec<String>,
}

pub struct Stream {
    pub backend: Box<dyn VideoBackend>,
    pub inspector: Inspector,
    pub tracker: MetadataTracker,
    pub dolby: Option<DolbyStage>,
    pub codec_data: Vec<u8>,
    pub input: VideoCodecState<'static, Readable>,
    pub stated: Stated,
    /// In decoding order.
    pub pending: VecDeque<Pending>,
    /// The pending frames that were not decoded, with their times.
    pub skipped: Vec<(u32, gst::ClockTime)>,
    /// Since a header stated a size past the limit. That may be damage, and the next key frame tells.
    pub oversize: Option<Error>,
    /// Whether damage has been reported since the last key frame.
    pub is_damaged: bool,
    /// Since the backend was lost.
    pub awaits_key_frame: bool,
    /// The time of the first picture since a seek. Frames before it may lack their references.
    pub first_shown: Option<gst::ClockTime>,
    pub output: Option<Agreement>,
    pub latency: Option<gst::ClockTime>,
    pub warnings: Warnings,
}

impl Stream {
    /// `unit` is the content of `buffer`. With `spare_at`, its time, it is decoded only if other frames need it.
    pub fn decode(
        &mut self,
        id: u32,
        buffer: &gst::BufferRef,
        unit: &[u8],
        container_color: ColorInfo,
        spare_at: Option<gst::ClockTime>,
    ) -> Decoded {
        let before = self.inspector.clone();
        // The backend reports the same damage, with what it cost.
        if let Err(error) = self.inspector.read_frame(unit) {
            gst::debug!(CAT, "frame {id}: {error}");
        }
        let (sequence, syntax, carried) =
            (self.inspector.sequence(), self.inspector.syntax(), self.inspector.carried());
        let facts = self.stated.facts(sequence, self.inspector.color().or(container_color));
        let (metadata, damage) = tenfoot_gst::meta::track(&mut self.tracker, buffer, carried);
        let mut warnings: Vec<_> = damage.iter().map(Damage::to_string).collect();
        let adds_residual = metadata.rpu.as_ref().is_some_and(|rpu| rpu.mapping.adds_residual());
        // The base class passes on those that a parser has attached.
        let captions =
            if buffer.meta::<VideoCaptionMeta>().is_some() { Vec::new() } else { self.inspector.captions().to_vec() };
        let is_key = !buffer.flags().contains(gst::BufferFlags::DELTA_UNIT);
        self.is_damaged &= !is_key;
        self.awaits_key_frame &= !is_key;
        // The other codecs have frames that are not for showing, and a second field has no picture of its own.
        let is_always_shown = matches!(syntax.codec, H264 | H265 | Av1 | Mpeg2) && !facts.may_be_interlaced;
        let is_owed = is_always_shown && !self.is_damaged && spare_at.is_none();
        self.pending.push_back(Pending { id, facts, metadata, captions, is_owed });

        let size = sequence.map_or(Ok(()), |sequence| tenfoot_codec::check_size(sequence.width, sequence.height));
        if let Err(error) = size {
            self.inspector = before;
            let outcome = match self.oversize.replace(error.clone()) {
                Some(_) if is_key => Err(error),
                _ => Err(Error::Corrupt(error.to_string())),
            };
            return Decoded { outcome, ..self.drain() };
        }
        self.oversize.take_if(|_| is_key);
        let has_second_decoder = self.dolby.as_ref().is_some_and(|dolby| dolby.enhancement.is_decoded());
        let skipped_at = spare_at.filter(|_| !has_second_decoder && self.inspector.is_disposable(unit));
        self.skipped.extend(skipped_at.map(|pts| (id, pts)));
        if skipped_at.is_some() || self.oversize.is_some() || self.awaits_key_frame {
            return Decoded { pictures: Vec::new(), outcome: Ok(()), warnings };
        }
        if let Some(DolbyStage { enhancement, .. }) = &mut self.dolby
            && carried.has_enhancement
            && (adds_residual || enhancement.is_decoded())
            && let Err(error) = enhancement.decode(&layers::enhancement_layer(syntax, unit), id)
        {
            warnings.push(format!("its enhancement layer does not decode ({error}); the frame goes without"));
        }
        let has_layers = carried.rpu.is_some() || carried.has_enhancement;
        let base = if has_layers { layers::base_layer(syntax, unit) } else { Cow::Borrowed(unit) };
        let mut pictures = Vec::new();
        let outcome = self.backend.decode(&base, id, &mut pictures);
        Decoded { pictures: self.pair(pictures), outcome, warnings }
    }

    pub fn drain(&mut self) -> Decoded {
        let mut pictures = Vec::new();
        let outcome = self.backend.drain(&mut pictures);
        let layer = self.dolby.as_mut().map_or(Ok(()), |dolby| dolby.enhancement.drain());
        Decoded { pictures: self.pair(pictures), outcome: outcome.and(layer), warnings: Vec::new() }
    }

    pub fn reset(&mut self) {
        self.backend.reset();
        self.dolby.iter_mut().for_each(|dolby| dolby.enhancement.reset());
        self.pending.clear();
        (self.skipped, self.oversize, self.first_shown) = Default::default();
    }

    pub fn take_pending(&mut self, id: u32) -> Option<Pending> {
        self.pending.remove(self.pending.iter().position(|pending| pending.id == id)?)
    }

    fn pair(&mut self, pictures: Vec<Picture>) -> Vec<(Picture, Option<Picture>)> {
        match &mut self.dolby {
            Some(dolby) => dolby.enhancement.pair(pictures),
            None => pictures.into_iter().map(|picture| (picture, None)).collect(),
        }
    }
}
