use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;
use tenfoot_color::Renderer;
use tenfoot_color::transfer::REFERENCE_WHITE;
use tenfoot_gst::Locked;
use tenfoot_gst_pixels::frames;

use super::canvas::{Canvas, Picture};
use super::pad::{Format, Frame};
use super::{CompositorPad, screen};
use crate::grading::{Look, Video};

type Flow = Result<gst::FlowSuccess, gst::FlowError>;

struct State {
    renderer: Renderer,
    /// With the ideal caps that it was chosen for.
    canvas: Option<(gst::Caps, Canvas)>,
    /// Of the last frame: the pad that it was timed by, that pad's segment, and its middle in running time.
    last: Option<(CompositorPad, gst::Segment, gst::ClockTime)>,
}

#[derive(Default, glib::Properties)]
#[properties(wrapper_type = super::Compositor)]
pub struct Compositor {
    #[property(name = "sdr-white", get, set, type = f64, member = sdr_white, minimum = 50.0, maximum = 1000.0,
        default = REFERENCE_WHITE.0, mutable_playing, nick = "SDR white",
        blurb = "The luminance in cd/m2 of white subtitles, menus and SDR video within HDR")]
    #[property(name = "dither", get, set, type = bool, member = dither, default = true, mutable_playing, nick = "Dither",
        blurb = "Hide the steps between output codes in a fine pattern")]
    #[property(name = "max-threads", get, set, type = u32, member = max_threads, maximum = 64, mutable_ready,
        nick = "Maximum threads", blurb = "How many cores to blend on (0 = all)")]
    look: Mutex<Look>,
    is_relinked: AtomicBool,
    state: Mutex<Option<State>>,
}

#[glib::object_subclass]
impl ObjectSubclass for Compositor {
    const NAME: &'static str = "TvCompositor";
    type Type = super::Compositor;
    type ParentType = gst_base::Aggregator;
    type Interfaces = (gst::ChildProxy,);
}

#[glib::derived_properties]
impl ObjectImpl for Compositor {}
impl GstObjectImpl for Compositor {}

impl ChildProxyImpl for Compositor {
    fn children_count(&self) -> u32 {
        self.obj().num_sink_pads().into()
    }

    fn child_by_name(&self, name: &str) -> Option<glib::Object> {
        self.obj().static_pad(name).map(Cast::upcast)
    }

    fn child_by_index(&self, index: u32) -> Option<glib::Object> {
        self.obj().sink_pads().into_iter().nth(index as usize).map(Cast::upcast)
    }
}

impl ElementImpl for Compositor {
    tenfoot_gst::describe_element!(
        "Tenfoot compositor",
        "Filter/Editor/Video/Compositor",
        "Blends HDR and SDR video and graphics in linear light, and passes a lone video through",
        {
            let caps = gst_video::VideoCapsBuilder::new().format_list(frames::readable_formats()).build();
            let sink = ("sink_%u", gst::PadDirection::Sink, gst::PadPresence::Request, CompositorPad::static_type());
            let source =
                ("src", gst::PadDirection::Src, gst::PadPresence::Always, gst_base::AggregatorPad::static_type());
            let template = |(name, direction, presence, pad_type)| {
                gst::PadTemplate::with_gtype(name, direction, presence, &caps, pad_type)
            };
            [sink, source].map(|pad| template(pad).expect("the template's name is valid")).into()
        }
    );

    fn request_new_pad(
        &self,
        template: &gst::PadTemplate,
        name: Option<&str>,
        caps: Option<&gst::Caps>,
    ) -> Option<gst::Pad> {
        let pad = self.parent_request_new_pad(template, name, caps)?;
        pad.set_property("zorder", pad.name().trim_start_matches("sink_").parse().unwrap_or(0u32));
        self.obj().child_added(&pad, &pad.name());
        Some(pad)
    }

    fn release_pad(&self, pad: &gst::Pad) {
        self.obj().child_removed(pad, &pad.name());
        self.parent_release_pad(pad);
    }
}

impl AggregatorImpl for Compositor {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let renderer = tenfoot_gst_pixels::renderer(self.look.locked().max_threads);
        let renderer = renderer.map_err(|cause| gst::error_msg!(gst::LibraryError::Settings, ("{}", cause)))?;
        *self.state.locked() = Some(State { renderer, canvas: None, last: None });
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.state.locked() = None;
        self.pads().iter().for_each(|pad| *pad.imp().state.locked() = Default::default());
        Ok(())
    }

    fn flush(&self) -> Flow {
        self.state.locked().iter_mut().for_each(|state| state.last = None);
        Ok(gst::FlowSuccess::Ok)
    }

    fn sink_event(&self, pad: &gst_base::AggregatorPad, event: gst::Event) -> bool {
        if let (gst::EventView::Caps(caps), Some(pad)) = (event.view(), pad.downcast_ref::<CompositorPad>()) {
            let Some(video) = Video::from_caps(caps.caps()) else { return false };
            let mut state = pad.imp().state.locked();
            (state.format, state.grader) =
                (Some(Arc::new(Format { caps: caps.caps_owned(), video })), Default::default());
        }
        self.parent_sink_event(pad, event)
    }

    fn sink_query(&self, pad: &gst_base::AggregatorPad, query: &mut gst::QueryRef) -> bool {
        match query.view_mut() {
            gst::QueryViewMut::Caps(query) => {
                query.set_result(&tenfoot_gst::filtered(pad.pad_template_caps(), query.filter_owned().as_ref()))
            }
            gst::QueryViewMut::AcceptCaps(query) => {
                query.set_result(query.caps().can_intersect(&pad.pad_template_caps()))
            }
            gst::QueryViewMut::Allocation(query) => query.add_allocation_meta::<gst_video::VideoMeta>(None),
            _ => return self.parent_sink_query(pad, query),
        }
        true
    }

    /// The caps follow from the frames, so they are chosen with the next one.
    fn negotiate(&self) -> bool {
        self.is_relinked.store(true, Ordering::Relaxed);
        true
    }

    /// A live frame of the leading pad waits only so long for the others.
    fn next_time(&self) -> Option<gst::ClockTime> {
        let pad = self.pads().into_iter().find(|pad| !pad.imp().has_ended())?;
        pad.segment().downcast_ref::<gst::ClockTime>()?.to_running_time(pad.peek_buffer()?.pts())
    }

    fn aggregate(&self, is_overdue: bool) -> Flow {
        let pads = self.pads();
        let leader = pads.iter().find(|pad| !pad.imp().has_ended()).ok_or(gst::FlowError::Eos)?;
        let lead = leader.imp().next_frame().ok_or(gst_base::AGGREGATOR_FLOW_NEED_DATA)?;
        // The middle, so that rounding in other streams' times does not pick the wrong frame.
        let time = lead.end.map_or(lead.start, |end| lead.start + (end - lead.start) / 2);
        let last = self.state.locked().as_ref().and_then(|state| state.last.clone());
        if last.as_ref().is_some_and(|(earlier, _, shown)| earlier != leader && lead.start <= *shown) {
            // It has been shown while another pad was leading.
            leader.imp().lead(&lead);
            return Err(gst_base::AGGREGATOR_FLOW_NEED_DATA);
        }
        let ready: Vec<_> = pads.iter().map(|pad| pad == leader || pad.imp().advance_to(time)).collect();
        if ready.contains(&false) && !is_overdue {
            return Err(gst_base::AGGREGATOR_FLOW_NEED_DATA);
        }
        let segment = leader.segment();
        let (pts, duration, flags) = (lead.buffer.pts(), lead.buffer.duration(), lead.buffer.flags());
        if let Some(time) = segment.downcast_ref::<gst::ClockTime>().and_then(|segment| segment.to_stream_time(pts)) {
            pads.iter().for_each(|pad| _ = pad.sync_values(time));
        }
        leader.imp().lead(&lead);
        let mut lead = Some(lead);
        let shown =
            pads.iter().map(|pad| (pad, if pad == leader { lead.take() } else { pad.imp().frame_at(time) })).collect();

        let mut guard = self.state.locked();
        let state = guard.as_mut().ok_or(gst::FlowError::Flushing)?;
        let mut output = self.draw(state, shown)?;
        if last.is_none_or(|(_, earlier, _)| earlier != segment) {
            self.obj().update_segment(&segment);
        }
        state.last = Some((leader.clone(), segment, time));
        drop(guard);
        if (output.pts(), output.duration()) != (pts, duration) {
            let fields = output.make_mut();
            fields.set_pts(pts);
            fields.set_dts(None);
            fields.set_duration(duration);
            fields.set_flags(flags & gst::BufferFlags::DISCONT);
        }
        self.obj().set_position(pts);
        self.obj().finish_buffer(output)
    }
}

impl Compositor {
    /// The lowest first.
    fn pads(&self) -> Vec<CompositorPad> {
        let mut pads: Vec<CompositorPad> =
            self.obj().sink_pads().into_iter().filter_map(|pad| pad.downcast().ok()).collect();
        pads.sort_by_cached_key(|pad| pad.imp().placement.locked().zorder);
        pads
    }

    fn fail(&self, cause: glib::BoolError) -> gst::FlowError {
        tenfoot_gst::post_error(&*self.obj(), gst::StreamError::Format, cause.message);
        gst::FlowError::Error
    }

    fn draw(
        &self,
        state: &mut State,
        shown: Vec<(&CompositorPad, Option<Frame>)>,
    ) -> Result<gst::Buffer, gst::FlowError> {
        let look = *self.look.locked();
        let input = |(pad, frame): &(&CompositorPad, Option<Frame>)| {
            let format = frame
                .as_ref()
                .map(|frame| Arc::clone(&frame.format))
                .or_else(|| pad.imp().state.locked().format.clone());
            Some((format?, *pad.imp().placement.locked()))
        };
        let ideal = screen::ideal_caps(&shown.iter().filter_map(input).collect::<Vec<_>>(), &look)
            .ok_or(gst::FlowError::NotNegotiated)?;
        let is_relinked = self.is_relinked.swap(false, Ordering::Relaxed);
        state.canvas.take_if(|(chosen_for, _)| is_relinked || *chosen_for != ideal);
        let (_, canvas) = match &mut state.canvas {
            Some(canvas) => canvas,
            None => state.canvas.insert((ideal.clone(), self.open_canvas(&ideal, &look)?)),
        };
        let target = canvas.video.target(&look);
        let mut pictures = Vec::new();
        for (pad, frame) in shown {
            let placement = *pad.imp().placement.locked();
            let Some(Frame { buffer, format, .. }) = frame.filter(|frame| !frame.is_gap() && placement.alpha > 0.0)
            else {
                continue;
            };
            let mut own = pad.imp().state.locked();
            let conversion = own.grader.conversion(&buffer, &format.video, target, canvas.limit, &look);
            let size = placement.size(&format.video.info);
            let (buffer, info) =
                own.scaler.scale(buffer, &format.video.info, size).map_err(|cause| self.fail(cause))?;
            pictures.push(Picture { buffer, info, conversion, placement, peak: format.video.peak(&look) });
        }
        canvas.draw(pictures, &target, &mut state.renderer).map_err(|cause| self.fail(cause))
    }

    fn open_canvas(&self, ideal: &gst::Caps, look: &Look) -> Result<Canvas, gst::FlowError> {
        let element = self.obj();
        let pad = element.src_pad().upcast_ref::<gst::Pad>();
        let chosen = screen::choose_caps(ideal, &pad.peer_query_caps(None), look);
        let videos = chosen.as_deref().and_then(Video::from_caps).zip(Video::from_caps(ideal));
        let (Some(caps), Some((video, ideal_video))) = (chosen, videos) else {
            let cause = format_args!("downstream takes no form of the blended picture, which is {ideal}");
            tenfoot_gst::post_error(&*element, gst::CoreError::Negotiation, cause);
            return Err(gst::FlowError::NotNegotiated);
        };
        if pad.current_caps().as_ref() != Some(&caps) {
            element.set_src_caps(&caps);
        }
        let limit = video.limit_for(&ideal_video);
        Canvas::new(&caps, video, limit, pad).map_err(|cause| self.fail(cause))
    }
}
