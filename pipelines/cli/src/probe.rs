//! `tenfoot probe`

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::Context;
use gst::MessageView;
use gst::prelude::*;
use serde::Serialize;
use tenfoot_bitstream::{Carried, DynamicMetadata, Inspector, MetadataTracker};
use tenfoot_display::HdrType;
use tenfoot_gst::{Locked, autoplug, color, profile, protection, subtitle};
use tenfoot_requirements::DeviceProfile;

use crate::failure::Failures;
use crate::terminal::{Terminal, short};
use crate::track::Track;
use crate::{location, plugins};

/// How long to wait for anything to happen, as with a live stream that lacks a track which it lists.
const PATIENCE: gst::ClockTime = gst::ClockTime::from_seconds(10);

#[derive(clap::Args)]
pub struct Options {
    #[arg(value_name = "FILE|URI")]
    location: PathBuf,
    #[command(flatten)]
    device_profile: crate::device::Options,
}

#[derive(Default, Serialize)]
struct Report {
    container: Option<String>,
    title: Option<String>,
    duration_s: Option<f64>,
    tracks: Vec<ProbedTrack>,
}

#[derive(Serialize)]
struct ProbedTrack {
    #[serde(flatten)]
    track: Track,
    language: Option<String>,
    title: Option<String>,
    playable: bool,
    /// Why the device profile bars it.
    refusal: Option<String>,
    encrypted: bool,
}

/// What has come out of one pad.
#[derive(Default)]
struct Seen {
    caps: Option<gst::Caps>,
    stream_tags: gst::TagList,
    global_tags: gst::TagList,
    first_key_frame: Option<gst::Buffer>,
    has_started: bool,
}

type Streams = Arc<Mutex<Vec<Seen>>>;

pub fn run(options: &Options, terminal: &mut Terminal) -> anyhow::Result<()> {
    let device = options.device_profile.load()?;
    plugins::init()?;
    let name = || options.location.display().to_string();
    let streams = Streams::default();
    let pipeline = build(&location::to_uri(&options.location).with_context(name)?, &streams).with_context(name)?;
    let outcome = read(&pipeline, &streams, terminal);
    let mut report =
        Report { duration_s: duration(&pipeline).map(|time| short(time.seconds_f64())), ..Report::default() };
    pipeline.set_state(gst::State::Null)?;

    for seen in streams.locked().iter() {
        report.container = report.container.or(text::<gst::tags::ContainerFormat>(&seen.global_tags));
        report.title = report.title.or(text::<gst::tags::Title>(&seen.global_tags));
        report.tracks.extend(describe(seen, device.as_ref()));
    }
    report.tracks.sort_by_key(|probed| (probed.track.id, probed.track.media_type != tenfoot_gst::dolby::MEDIA_TYPE));
    if !report.tracks.is_empty() {
        print(&name(), &report, terminal);
        terminal.report(&report)?;
    }
    outcome.with_context(name)
}

fn build(uri: &str, streams: &Streams) -> anyhow::Result<gst::Pipeline> {
    let source = gst::Element::make_from_uri(gst::URIType::Src, uri, None)?;
    let parser = plugins::make("parsebin")?;
    autoplug::prefer_tenfoot(&parser, None);
    autoplug::expose_all_layers(&parser);
    let streams = Arc::clone(streams);
    parser.connect_pad_added(move |parser, pad| {
        if let Err(error) = watch(parser, pad, &streams) {
            tenfoot_gst::post_error(parser, gst::CoreError::Pad, error);
        }
    });
    let pipeline = gst::Pipeline::new();
    pipeline.add_many([&source, &parser])?;
    source.link(&parser)?;
    Ok(pipeline)
}

/// Drains `pad` into a sink, and takes note of what passes.
fn watch(parser: &gst::Element, pad: &gst::Pad, streams: &Streams) -> anyhow::Result<()> {
    let sink = plugins::make("fakesink")?;
    sink.set_property("async", false);
    parser.parent().and_downcast::<gst::Bin>().context("the pipeline has gone")?.add(&sink)?;
    let entry = sink.static_pad("sink").context("fakesink has no pad")?;
    let index = streams.locked().len();
    streams.locked().push(Seen { caps: pad.current_caps(), ..Seen::default() });
    let streams = Arc::clone(streams);
    entry.add_probe(gst::PadProbeType::DATA_DOWNSTREAM, move |entry, probed| {
        let is_news = streams.locked()[index].take_in(probed);
        if let Some(sink) = entry.parent_element().filter(|_| is_news) {
            let _ = sink.post_message(gst::message::Application::new(gst::Structure::new_empty("started")));
        }
        gst::PadProbeReturn::Ok
    });
    sink.sync_state_with_parent()?;
    pad.link(&entry)?;
    Ok(())
}

impl Seen {
    /// True when the stream has just said all there is to wait for.
    fn take_in(&mut self, probed: &gst::PadProbeInfo<'_>) -> bool {
        let is_video = self
            .caps
            .as_ref()
            .and_then(|caps| caps.structure(0))
            .is_some_and(|format| protection::decrypted(format).name().starts_with("video/"));
        let starts = match (probed.buffer(), probed.event().map(|event| event.view())) {
            _ if self.has_started => false,
            (Some(buffer), _) => {
                self.first_key_frame =
                    Some(buffer.clone()).filter(|buffer| !buffer.flags().contains(gst::BufferFlags::DELTA_UNIT));
                self.first_key_frame.is_some() || !is_video
            }
            (_, Some(gst::EventView::Caps(caps))) => {
                self.caps = Some(caps.caps_owned());
                false
            }
            (_, Some(gst::EventView::Tag(tag))) => {
                let tags = if tag.tag().scope() == gst::TagScope::Global {
                    &mut self.global_tags
                } else {
                    &mut self.stream_tags
                };
                *tags = tag.tag_owned();
                false
            }
            (_, Some(gst::EventView::Gap(_))) => !is_video,
            (_, event) => matches!(event, Some(gst::EventView::Eos(_))),
        };
        self.has_started |= starts;
        starts
    }
}

fn duration(pipeline: &gst::Pipeline) -> Option<gst::ClockTime> {
    pipeline.query_duration()
}

/// Reads the start of each track, then the end of the file to see that it is whole.
fn read(pipeline: &gst::Pipeline, streams: &Streams, terminal: &Terminal) -> anyhow::Result<()> {
    let bus = pipeline.bus().context("the pipeline has no bus")?;
    let mut failures = Failures::default();
    pipeline.set_state(gst::State::Playing).map_err(|_| failures.after_failed_start(&bus))?;
    let mut is_at_end = false;
    for message in bus.iter_timed(PATIENCE) {
        failures.observe(&message);
        match message.view() {
            MessageView::Error(failure) => return Err(failures.explain(failure)),
            MessageView::Warning(warning) => terminal.warn(warning.error()),
            MessageView::Eos(_) => break,
            MessageView::Application(_) if !is_at_end && streams.locked().iter().all(|seen| seen.has_started) => {
                let last = duration(pipeline).map(|duration| duration.saturating_sub(gst::ClockTime::MSECOND));
                is_at_end = last.is_some_and(|last| {
                    pipeline.seek_simple(gst::SeekFlags::FLUSH | gst::SeekFlags::KEY_UNIT, last).is_ok()
                });
                if !is_at_end {
                    break;
                }
            }
            _ => {}
        }
    }
    anyhow::ensure!(!streams.locked().is_empty(), "no track was found in it");
    Ok(())
}

fn text<'a, T: gst::Tag<'a, TagType = &'a str>>(tags: &'a gst::TagList) -> Option<String> {
    tags.index::<T>(0).map(|value| value.get().to_owned())
}

fn describe(seen: &Seen, device: Option<&DeviceProfile>) -> Option<ProbedTrack> {
    let caps = seen.caps.as_ref()?;
    let (mut format, encrypted) =
        caps.structure(0).map(|format| (protection::decrypted(format), protection::is_protected(format)))?;
    let (mut bit_depth, mut carried, mut metadata) = (None, Carried::default(), DynamicMetadata::default());
    if let Some(codec) = tenfoot_gst::video_codec(&format) {
        let mut inspector = Inspector::new(codec);
        // What a damaged header hides is left as the container has it.
        let _ = inspector.read_config(&tenfoot_gst::codec_data(&format));
        if let Some(frame) =
            seen.first_key_frame.as_ref().filter(|_| !encrypted).and_then(|frame| frame.map_readable().ok())
        {
            let _ = inspector.read_frame(&frame);
            carried = inspector.carried().clone();
            metadata = tenfoot_gst::meta::track(&mut MetadataTracker::default(), frame.buffer(), &carried).0;
        }
        let color = inspector.color().or(color::read(&format));
        color::write(&mut format, &color);
        if let Some(sequence) = inspector.sequence() {
            format.set_if_some("profile", sequence.profile);
            format.set_if_some("tier", sequence.tier);
            format.set_if_some("level", sequence.level.as_ref());
            format.set(profile::BIT_DEPTH_FIELDS[0], u32::from(sequence.bit_depth));
            bit_depth = Some(sequence.bit_depth.into());
        }
    }
    let mut track = Track::new(&format, &format);
    if let Some(video) = &mut track.video {
        video.bit_depth = video.bit_depth.or(bit_depth);
        video.hdr10_plus = metadata.hdr10_plus.is_some();
        video.hdr =
            video.hdr.map(|hdr| if hdr == HdrType::Hdr10 && video.hdr10_plus { HdrType::Hdr10Plus } else { hdr });
        if let Some(dolby) = video.dolby_vision.as_mut().filter(|_| seen.first_key_frame.is_some() && !encrypted) {
            dolby.observe(&carried, metadata.rpu.as_deref());
        }
    }
    track.decoder = autoplug::decoder_for(caps).map(|factory| factory.name().into());
    let (language, title) =
        (text::<gst::tags::LanguageCode>(&seen.stream_tags), text::<gst::tags::Title>(&seen.stream_tags));
    let refusal = device.and_then(|device| profile::check(device, &format).err()).map(|refusal| refusal.to_string());
    let is_known = if track.kind == "subtitle" { subtitle::can_show(&format) } else { autoplug::is_playable(caps) };
    Some(ProbedTrack { playable: is_known && refusal.is_none(), refusal, encrypted, track, language, title })
}

fn print(name: &str, report: &Report, terminal: &Terminal) {
    let title = report.title.as_ref().map(|title| format!("\"{title}\""));
    let facts = [
        Some(name.to_owned()),
        report.container.clone(),
        report.duration_s.map(|seconds| format!("{seconds} s")),
        title,
    ];
    terminal.line("File", facts.into_iter().flatten().collect::<Vec<_>>().join(", "));
    let mut last_id = None;
    for ProbedTrack { track, language, title, playable, refusal, encrypted } in &report.tracks {
        let is_base_layer = track.id.is_some() && std::mem::replace(&mut last_id, track.id) == track.id;
        let role = if is_base_layer { "its base layer, " } else { "" };
        let language = language.as_ref().map(|language| format!(", {language}")).unwrap_or_default();
        let title = title.as_ref().map(|title| format!(", \"{title}\"")).unwrap_or_default();
        let verdict = match &track.decoder {
            _ if let Some(refusal) = refusal => format!("does not play, since {refusal}"),
            _ if track.kind == "subtitle" => if *playable { "can be shown" } else { "cannot be shown" }.into(),
            Some(decoder) if *encrypted => format!("encrypted, plays on {decoder} given its keys"),
            Some(decoder) => format!("plays on {decoder}"),
            None if *playable => "plays as it is".into(),
            None => "does not play, since there is no decoder for it".into(),
        };
        let label = track.kind[..1].to_uppercase() + &track.kind[1..];
        terminal.line(&label, format_args!("{role}{track}{language}{title}: {verdict}"));
    }
}
