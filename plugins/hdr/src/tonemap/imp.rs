use std::sync::{LazyLock, Mutex};

use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::prelude::*;
use gst_video::{VideoFrameRef, VideoInfo};
use tenfoot_color::transfer::REFERENCE_WHITE;
use tenfoot_color::{Conversion, InstructionSet, Nits, Signal, ToneMapper, Transfer};
use tenfoot_gst::Locked;
use tenfoot_gst::color::{self, DynamicRange};

use super::negotiation;
use crate::frames;

static CAT: LazyLock<gst::DebugCategory> =
    LazyLock::new(|| gst::DebugCategory::new("tvtonemap", gst::DebugColorFlags::empty(), Some("Tenfoot tone mapper")));

#[derive(Clone, Copy)]
struct Settings {
    sdr_white: f64,
    max_threads: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { sdr_white: REFERENCE_WHITE.0, max_threads: 0 }
    }
}

/// Present while frames are converted.
struct State {
    input: VideoInfo,
    output: VideoInfo,
    transfer: Transfer,
    peak: Nits,
    mapper: ToneMapper,
}

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = super::ToneMap)]
pub struct ToneMap {
    #[property(name = "sdr-white", get, set, type = f64, member = sdr_white, minimum = 50.0, maximum = 1000.0,
        default = REFERENCE_WHITE.0, mutable_playing, nick = "SDR white",
        blurb = "The HDR luminance in cd/m2 that full SDR white stands for; lower is brighter")]
    #[property(name = "max-threads", get, set, type = u32, member = max_threads, maximum = 64, mutable_ready,
        nick = "Maximum threads", blurb = "How many cores to convert on (0 = all)")]
    settings: Mutex<Settings>,
    state: Mutex<Option<State>>,
}

#[glib::object_subclass]
impl ObjectSubclass for ToneMap {
    const NAME: &'static str = "TvToneMap";
    type Type = super::ToneMap;
    type ParentType = gst_base::BaseTransform;
}

#[glib::derived_properties]
impl ObjectImpl for ToneMap {
    fn constructed(&self) {
        self.parent_constructed();
        self.obj().set_property("qos", true);
    }
}

impl GstObjectImpl for ToneMap {}

impl ElementImpl for ToneMap {
    tenfoot_gst::describe_element!(
        "Tenfoot tone mapper",
        "Filter/Converter/Video",
        "Passes through what downstream accepts, and else maps PQ and HLG to SDR BT.709 with the BT.2390 curve",
        {
            let raw = gst::Caps::builder("video/x-raw").any_features().build();
            tenfoot_gst::filter_templates(&raw, &raw)
        }
    );
}

impl BaseTransformImpl for ToneMap {
    const MODE: BaseTransformMode = BaseTransformMode::NeverInPlace;
    const PASSTHROUGH_ON_SAME_CAPS: bool = true;
    const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.state.locked() = None;
        Ok(())
    }

    fn transform_caps(
        &self,
        direction: gst::PadDirection,
        caps: &gst::Caps,
        filter: Option<&gst::Caps>,
    ) -> Option<gst::Caps> {
        let other = negotiation::transform(direction, caps);
        Some(
            filter.map_or_else(
                || other.clone(),
                |filter| filter.intersect_with_mode(&other, gst::CapsIntersectMode::First),
            ),
        )
    }

    fn fixate_caps(&self, _direction: gst::PadDirection, input: &gst::Caps, allowed: gst::Caps) -> gst::Caps {
        negotiation::fixate(input, allowed)
    }

    fn unit_size(&self, caps: &gst::Caps) -> Option<usize> {
        VideoInfo::from_caps(caps).ok().map(|info| info.size())
    }

    fn set_caps(&self, input_caps: &gst::Caps, output_caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        let earlier = self.state.locked().take();
        if input_caps == output_caps {
            return Ok(());
        }
        let (input, output) = (VideoInfo::from_caps(input_caps)?, VideoInfo::from_caps(output_caps)?);
        let transfer = match DynamicRange::of(&input.colorimetry()) {
            DynamicRange::Pq => Transfer::Pq,
            DynamicRange::Hlg => Transfer::Hlg,
            DynamicRange::Sdr => return Err(gst::loggable_error!(CAT, "SDR only passes through")),
        };
        let color = input_caps.structure(0).map(color::read).unwrap_or_default();
        let mastering_peak = color.mastering.map(|display| Nits(f64::from(display.max_luminance) / 10_000.0));
        let peak = tenfoot_color::content_peak(
            color.content_light.map(|light| Nits(light.max_content.into())),
            mastering_peak,
        );
        let instructions = InstructionSet::fastest();
        gst::info!(CAT, imp = self, "mapping {transfer:?} with a peak of {peak:?} on {}", instructions.name);
        let threads = self.settings.locked().max_threads as usize;
        let mapper = earlier.map_or_else(|| ToneMapper::new(instructions, threads), |state| state.mapper);
        *self.state.locked() = Some(State { input, output, transfer, peak, mapper });
        Ok(())
    }

    fn propose_allocation(
        &self,
        decided: Option<&gst::query::Allocation>,
        query: &mut gst::query::Allocation,
    ) -> Result<(), gst::LoggableError> {
        self.parent_propose_allocation(decided, query)?;
        // With None it passes through, and downstream has answered.
        if decided.is_some() {
            query.add_allocation_meta::<gst_video::VideoMeta>(None);
        }
        Ok(())
    }

    fn decide_allocation(&self, query: &mut gst::query::Allocation) -> Result<(), gst::LoggableError> {
        // Without a pool the base class would allocate every frame anew.
        if query.allocation_pools().next().is_none() {
            let size = query.get_owned().0.and_then(|caps| self.unit_size(&caps)).unwrap_or_default();
            query.add_allocation_pool(Some(&gst_video::VideoBufferPool::new()), size as u32, 0, 0);
        }
        self.parent_decide_allocation(query)
    }

    fn transform_meta<'a>(
        &self,
        output: &mut gst::BufferRef,
        meta: gst::MetaRef<'a, gst::Meta>,
        input: &'a gst::BufferRef,
    ) -> bool {
        // The picture keeps its geometry, so captions, time codes and regions still apply.
        let still_applies = meta.tags().iter().all(|tag| matches!(tag.as_str(), "video" | "size" | "orientation"));
        still_applies || self.parent_transform_meta(output, meta, input)
    }

    fn transform(&self, input: &gst::Buffer, output: &mut gst::BufferRef) -> Result<gst::FlowSuccess, gst::FlowError> {
        let white = Nits(self.settings.locked().sdr_white);
        let mut state = self.state.locked();
        let state = state.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let unusable = || {
            tenfoot_gst::post_error(&*self.obj(), gst::StreamError::Format, "a frame does not match its caps");
            gst::FlowError::Error
        };
        let input = VideoFrameRef::from_buffer_ref_readable(input, &state.input).map_err(|_| unusable())?;
        let mut output = VideoFrameRef::from_buffer_ref_writable(output, &state.output).map_err(|_| unusable())?;
        let source = frames::signal(&state.input.colorimetry(), Signal::BT2020);
        let target = frames::signal(&state.output.colorimetry(), Signal::BT709);
        let conversion = Conversion::new(state.transfer, source, state.peak, target, white);
        let (from, to) = frames::view(&input).zip(frames::view_mut(&mut output)).ok_or_else(unusable)?;
        state.mapper.convert(&conversion, &from, to);
        Ok(gst::FlowSuccess::Ok)
    }
}
