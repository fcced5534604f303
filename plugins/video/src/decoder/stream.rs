//! One stream being decoded: its backend, and what each frame inside that waits to take along.

use std::borrow::Cow;
use std::collections::VecDeque;

use gst_video::{VideoCodecState, VideoInfo, video_codec_state::Readable};
use tenfoot_bitstream::color::ColorInfo;
use tenfoot_bitstream::{Damage, DynamicMetadata, Inspector, MetadataTracker, layers};
use tenfoot_codec::{Error, Picture, VideoBackend};
use tenfoot_gst::Warnings;

use super::CAT;
use super::composing::DolbyStage;
use super::format::{FrameFacts, OutputFormat};

pub struct Pending {
    pub id: u32,
    pub facts: FrameFacts,
    pub metadata: DynamicMetadata,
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
    /// What the caps say.
    pub container: FrameFacts,
    /// In decoding order.
    pub pending: VecDeque<Pending>,
    pub output: Option<(OutputFormat, VideoInfo)>,
    pub delay: Option<u32>,
    pub warnings: Warnings,
}

impl Stream {
    /// `unit` is the content of `buffer`.
    pub fn decode(&mut self, id: u32, buffer: &gst::BufferRef, unit: &[u8], container_color: ColorInfo) -> Decoded {
        // The backend reports the same damage, with what it cost.
        if let Err(error) = self.inspector.read_frame(unit) {
            gst::debug!(CAT, "frame {id}: {error}");
        }
        let (sequence, syntax, carried) =
            (self.inspector.sequence(), self.inspector.syntax(), self.inspector.carried());
        let facts = FrameFacts {
            color: self.inspector.color().or(container_color),
            frame_rate: self.container.frame_rate.or(sequence.and_then(|sequence| sequence.frame_rate)),
            may_be_interlaced: sequence.is_none_or(|sequence| sequence.interlaced),
            ..self.container
        };
        let (metadata, damage) = tenfoot_gst::meta::track(&mut self.tracker, buffer, carried);
        let mut warnings: Vec<_> = damage.iter().map(Damage::to_string).collect();
        let adds_residual = metadata.rpu.as_ref().is_some_and(|rpu| rpu.mapping.adds_residual());
        self.pending.push_back(Pending { id, facts, metadata });

        if let Err(error) =
            sequence.map_or(Ok(()), |sequence| tenfoot_codec::check_size(sequence.width, sequence.height))
        {
            return Decoded { outcome: Err(error), ..self.drain() };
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
