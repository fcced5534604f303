use std::sync::{LazyLock, Mutex};

use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::prelude::*;
use gst_video::{VideoFrameRef, VideoInfo};
use tenfoot_color::transfer::REFERENCE_WHITE;
use tenfoot_color::{Nits, Renderer};
use tenfoot_gst::{Locked, meta};
use tenfoot_gst_pixels::frames;

use crate::grading::{Curve, Grader, Look, Video};
use crate::negotiation;

static CAT: LazyLock<gst::DebugCategory> =
    LazyLock::new(|| gst::DebugCategory::new("tvtonemap", gst::DebugColorFlags::empty(), Some("Tenfoot tone mapper")));

/// Present while frames are converted.
struct State {
    input: Video,
    output: Video,
    /// The peak that PQ output is held to.
    limit: Option<Nits>,
    grader: Grader,
    renderer: Renderer,
}

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = super::ToneMap)]
pub struct ToneMap {
    #[property(name = "sdr-white", get, set, type = f64, member = sdr_white, minimum = 50.0, maximum = 1000.0,
        default = REFERENCE_WHITE.0, mutable_playing, nick = "SDR white",
        blurb = "The HDR luminance in cd/m2 that full SDR white stands for, in either direction")]
    #[property(name = "curve", get, set, type = Curve, member = curve, default, mutable_playing, nick = "Curve",
        blurb = "The tone curve for content that brings none of its own")]
    #[property(name = "dynamic", get, set, type = bool, member = dynamic, default = true, mutable_playing, nick = "Dynamic",
        blurb = "Map each scene by its HDR10+ or Dolby Vision metadata")]
    #[property(name = "dither", get, set, type = bool, member = dither, default = true, mutable_playing, nick = "Dither",
        blurb = "Hide the steps between output codes in a fine pattern")]
    #[property(name = "max-threads", get, set, type = u32, member = max_threads, maximum = 64, mutable_ready,
        nick = "Maximum threads", blurb = "How many cores to convert on (0 = all)")]
    look: Mutex<Look>,
    #[property(
        get,
        set,
        minimum = 0.0,
        maximum = 10_000.0,
        mutable_playing,
        nick = "Target peak",
        blurb = "The peak in cd/m2 that PQ output is mapped down to (0 = leave that to the display)"
    )]
    target_peak: Mutex<f64>,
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
        // Both show in the static metadata that goes out.
        for property in ["sdr-white", "target-peak"] {
            self.obj().connect_notify(Some(property), |element, _| element.reconfigure_src());
        }
    }
}

impl GstObjectImpl for ToneMap {}

impl ElementImpl for ToneMap {
    tenfoot_gst::describe_element!(
        "Tenfoot tone mapper",
        "Filter/Converter/Video",
        "Passes through what downstream accepts, and else converts between PQ, HLG and SDR, and composes Dolby Vision",
        {
            let raw = gst::Caps::builder("video/x-raw").any_features().build();
            tenfoot_gst::filter_templates(&raw, &raw)
        }
    );
}

impl ToneMap {
    fn limit(&self) -> Option<Nits> {
        Some(*self.target_peak.locked()).filter(|&peak| peak > 0.0).map(|peak| Nits(peak.max(50.0)))
    }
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
        let other = match direction {
            gst::PadDirection::Sink => negotiation::outputs(caps),
            _ => negotiation::inputs(caps, self.limit().is_some()),
        };
        Some(tenfoot_gst::filtered(other, filter))
    }

    fn fixate_caps(&self, _direction: gst::PadDirection, input: &gst::Caps, allowed: gst::Caps) -> gst::Caps {
        let look = *self.look.locked();
        negotiation::fixate(input, &allowed, &look, self.limit())
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        if matches!(event.type_(), gst::EventType::FlushStop | gst::EventType::StreamStart) {
            self.state.locked().iter_mut().for_each(|state| state.grader = Grader::default());
        }
        self.parent_sink_event(event)
    }

    fn unit_size(&self, caps: &gst::Caps) -> Option<usize> {
        VideoInfo::from_caps(caps).ok().map(|info| info.size())
    }

    fn set_caps(&self, input_caps: &gst::Caps, output_caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        let earlier = self.state.locked().take();
        if input_caps == output_caps {
            return Ok(());
        }
        let videos = Video::from_caps(input_caps).zip(Video::from_caps(output_caps));
        let (input, output) = videos.ok_or_else(|| gst::loggable_error!(CAT, "the caps are not raw video"))?;
        let limit = output.limit_for(&input);
        let threads = self.look.locked().max_threads;
        let renderer = earlier
            .map_or_else(|| tenfoot_gst_pixels::renderer(threads), |state| Ok(state.renderer))
            .map_err(|cause| {
                tenfoot_gst::post_error(&*self.obj(), gst::LibraryError::Settings, &cause);
                gst::loggable_error!(CAT, "{cause}")
            })?;
        *self.state.locked() = Some(State { input, output, limit, grader: Grader::default(), renderer });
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
        if meta::is_dynamic(&meta) {
            // It describes the light, so it holds for as long as that is the same.
            let keeps_light =
                |state: &State| state.input.transfer() == state.output.transfer() && state.limit.is_none();
            return self.state.locked().as_ref().is_some_and(keeps_light);
        }
        meta::is_about_the_picture(&meta) || self.parent_transform_meta(output, meta, input)
    }

    fn transform(&self, input: &gst::Buffer, output: &mut gst::BufferRef) -> Result<gst::FlowSuccess, gst::FlowError> {
        let look = *self.look.locked();
        let mut state = self.state.locked();
        let state = state.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let unusable = || {
            tenfoot_gst::post_error(&*self.obj(), gst::StreamError::Format, "a frame does not match its caps");
            gst::FlowError::Error
        };
        let conversion = state.grader.conversion(input, &state.input, state.output.target(&look), state.limit, &look);
        let input = VideoFrameRef::from_buffer_ref_readable(input, &state.input.info).map_err(|_| unusable())?;
        let mut output = VideoFrameRef::from_buffer_ref_writable(output, &state.output.info).map_err(|_| unusable())?;
        let (from, to) = frames::view(&input).zip(frames::view_mut(&mut output)).ok_or_else(unusable)?;
        state.renderer.convert(&conversion, &from, None, to);
        Ok(gst::FlowSuccess::Ok)
    }
}
