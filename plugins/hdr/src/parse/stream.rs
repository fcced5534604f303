//! What happens to each access unit.

use std::sync::Arc;

use tenfoot_bitstream::color::ColorInfo;
use tenfoot_bitstream::dolby::{Level, Record};
use tenfoot_bitstream::{Damage, DynamicMetadata, Inspector, Message, MetadataTracker, Rewrite, VideoCodec, layers};
use tenfoot_gst::{color, dolby, meta};

use super::caps::Description;
use super::settings::{Keep, Settings, Supplied};

pub struct Stream {
    pub format: gst::Structure,
    pub inspector: Inspector,
    tracker: MetadataTracker,
    /// From the caps.
    color: ColorInfo,
    record: Option<Record>,
    /// The enhancement layer's parameter sets, if the caps have them.
    pub enhancement_sets: Vec<u8>,
    has_had_hdr10_plus: bool,
}

pub struct Parsed {
    pub description: Description,
    pub metadata: DynamicMetadata,
    pub rewrite: Rewrite,
    pub damage: Vec<Damage>,
}

impl Stream {
    /// What the `earlier` caps' frames have said still holds for the same codec.
    pub fn new(format: &gst::StructureRef, codec: VideoCodec, earlier: Option<Self>) -> Self {
        let earlier = earlier.filter(|earlier| earlier.inspector.syntax().codec == codec);
        let codec_data = tenfoot_gst::codec_data(format);
        let (base_config, enhancement_sets) = layers::split_config(codec, &codec_data);
        let (inspector, tracker) =
            match earlier.filter(|earlier| tenfoot_gst::codec_data(&earlier.format) == codec_data) {
                Some(earlier) => (earlier.inspector, earlier.tracker),
                None => {
                    let mut inspector = Inspector::new(codec);
                    // The decoder reports damage to all but the dynamic metadata.
                    let _ = inspector.read_config(&base_config);
                    (inspector, MetadataTracker::default())
                }
            };
        let (color, record) = (color::read(format), dolby::read_record(format));
        Self {
            format: format.to_owned(),
            inspector,
            tracker,
            color,
            record,
            enhancement_sets,
            has_had_hdr10_plus: false,
        }
    }

    /// `unit` is the content of `buffer`.
    pub fn parse(&mut self, buffer: &gst::BufferRef, unit: &[u8], settings: &Settings, supplied: &Supplied) -> Parsed {
        let _ = self.inspector.read_frame(unit);
        let (mut metadata, damage) = meta::track(&mut self.tracker, buffer, self.inspector.carried());
        let mut rewrite = Rewrite::default();

        let own = self.inspector.color().or(self.color);
        let color = if settings.only_supply { own.or(supplied.color) } else { supplied.color.or(own) };
        // Decoders go by the bitstream, so it must say the same.
        let is_key = !buffer.flags().contains(gst::BufferFlags::DELTA_UNIT);
        if is_key || self.inspector.has_static_messages() {
            let mastering = color.mastering.filter(|_| color.mastering != own.mastering);
            let light = color.content_light.filter(|_| color.content_light != own.content_light);
            rewrite
                .new_messages
                .extend(mastering.map(Message::Mastering).into_iter().chain(light.map(Message::ContentLight)));
        }
        if supplied.hdr10_plus.is_some() && !(settings.only_supply && metadata.hdr10_plus.is_some()) {
            metadata.hdr10_plus.clone_from(&supplied.hdr10_plus);
        }

        let mut record = self.record.or_else(|| self.infer_record(&metadata, color));
        self.has_had_hdr10_plus |= metadata.hdr10_plus.is_some();
        match settings.keep {
            Keep::DolbyVision if metadata.rpu.is_some() => metadata.hdr10_plus = None,
            Keep::Hdr10Plus
                if self.has_had_hdr10_plus && record.is_some_and(|record| record.base_signal().is_some()) =>
            {
                (metadata.rpu, record, rewrite.drops_rpu, rewrite.drops_enhancement) = (None, None, true, true);
            }
            _ => {}
        }
        if let Some(record) = record.as_mut().filter(|record| settings.convert_profile_7 && record.profile == 7) {
            *record = Record { profile: 8, compatibility_id: 1, has_enhancement: false, ..*record };
            metadata.rpu = metadata.rpu.map(|rpu| Arc::new(rpu.without_enhancement()));
            rewrite.new_rpu = metadata.rpu.as_ref().map(|rpu| rpu.bytes.clone());
            (rewrite.drops_rpu, rewrite.drops_enhancement) = (true, true);
        }
        let in_band = self.inspector.carried().hdr10_plus.as_ref();
        match &metadata.hdr10_plus {
            Some(wanted) if in_band.is_none_or(|message| message.as_deref() != Ok(wanted)) => {
                rewrite.new_messages.push(Message::Hdr10Plus(Ok(wanted.to_vec())))
            }
            Some(_) => {}
            None => rewrite.drops_hdr10_plus = in_band.is_some(),
        }
        Parsed { description: Description { color, record, rdk_caps: settings.rdk_caps }, metadata, rewrite, damage }
    }

    fn infer_record(&self, metadata: &DynamicMetadata, color: ColorInfo) -> Option<Record> {
        let (rpu, sequence) = (metadata.rpu.as_ref()?, self.inspector.sequence()?);
        let rate = tenfoot_gst::ratio(&self.format, "framerate").or(sequence.frame_rate);
        let level = Level::lowest_for(sequence.width, sequence.height, rate);
        Some(Record::infer(self.inspector.syntax().codec, rpu, color.description.transfer, level))
    }
}
