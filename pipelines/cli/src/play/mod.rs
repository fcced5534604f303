//! `tenfoot play`

mod controls;
mod decisions;
mod keys;
mod smoothness;

use std::io::Read;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use anyhow::{Context, anyhow};
use gst::MessageView;
use gst::prelude::*;
use serde::Serialize;
use tenfoot_player::{Event, Player};

use crate::failure::Failures;
use crate::terminal::Terminal;
use crate::{location, plugins};
use controls::Controls;
use decisions::Decisions;
pub use keys::remotes;
use keys::{Key, Keyboard};
pub use smoothness::Smoothness;

const PROGRESS_INTERVAL: gst::ClockTime = gst::ClockTime::from_mseconds(200);
/// Some fifteen thousand keys.
const MAX_KEYS_LEN: u64 = 1 << 20;

const KEYS_HELP: &str = "Keys: Left and Right seek. Up and Down open the menu of tracks and programs, and OK or Enter chooses. \
    Space pauses, + and - set the volume, m mutes, a and s go to the next audio and subtitles, Page Up and Page Down change \
    the program, and Back, Esc or q quits.";

#[derive(clap::Args)]
#[command(after_help = KEYS_HELP)]
pub struct Options {
    #[arg(value_name = "FILE|URI")]
    location: PathBuf,
    /// Where pictures go; auto takes KMS if a display is free, else a window, else the virtual display
    #[arg(long, default_value = "auto", value_parser = ["auto", "kms", "window", "virtual"])]
    backend: String,
    /// The KMS device, such as /dev/dri/card0
    #[arg(long, value_name = "PATH")]
    device: Option<String>,
    /// The KMS connector, such as HDMI-A-1
    #[arg(long, value_name = "NAME")]
    connector: Option<String>,
    /// An EDID file in binary or hex, or hd-sdr, uhd-hdr10 or uhd-dolby-vision [default: the connected display's, or hd-sdr]
    #[arg(long, value_name = "FILE|NAME")]
    edid: Option<String>,
    #[command(flatten)]
    output: crate::output::Options,
    /// Switch to a refresh rate that suits the video
    #[arg(long)]
    match_content: bool,
    /// Show nothing unless the link is authenticated for this
    #[arg(long, value_name = "LEVEL", default_value = "none", value_parser = ["none", "1.4", "2.2"])]
    hdcp: String,
    /// Clear keys for an encrypted file: lines of id:key in hex, or a W3C Clear Key licence
    #[arg(long, value_name = "FILE")]
    keys: Option<PathBuf>,
    /// The ALSA device of the HDMI port, such as hdmi:CARD=PCH
    #[arg(long, value_name = "NAME")]
    audio_device: Option<String>,
    /// Decode all sound, even if the display takes its format
    #[arg(long)]
    no_passthrough: bool,
    /// Which track of Dolby Vision to play; auto goes by the decoders and the display
    #[arg(long, value_name = "TRACK", default_value = "auto", value_parser = ["auto", "combined", "base-layer"])]
    dolby_vision: String,
    #[command(flatten)]
    device_profile: crate::device::Options,
    /// Try this video decoder before any other, such as a vendor's; it may be given more than once
    #[arg(long = "decoder", value_name = "ELEMENT")]
    decoders: Vec<String>,
    /// Leave out the hardware decoders
    #[arg(long)]
    software_only: bool,
    /// Decode in this process instead of a confined one
    #[arg(long)]
    no_sandbox: bool,
    /// How long to show a photo
    #[arg(long, value_name = "SECONDS", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=86_400))]
    photo_seconds: u32,
    /// A subtitle file of SRT, WebVTT or SSA [default: one named as the file, with .srt]
    #[arg(long, value_name = "FILE|URI")]
    subtitles: Option<PathBuf>,
    /// Its encoding, if that is not Unicode or Windows-1252
    #[arg(long, value_name = "NAME")]
    subtitle_encoding: Option<String>,
    /// The TV program of a transport stream [default: the first that is in it]
    #[arg(long, value_name = "NUMBER")]
    program: Option<u16>,
    /// A second video to show in a corner
    #[arg(long, value_name = "FILE|URI")]
    pip: Option<PathBuf>,
    /// The input device of a remote control, such as /dev/input/event3 [default: each that has a D-pad and is no keyboard]
    #[arg(long, value_name = "PATH")]
    remote: Option<PathBuf>,
    /// Play as fast as possible, without sound
    #[arg(long)]
    no_sync: bool,
    /// Save the last picture, as the display shows it
    #[arg(long, value_name = "PNG")]
    snapshot: Option<String>,
}

#[derive(Default, Serialize)]
struct Report {
    #[serde(flatten)]
    decisions: Decisions,
    frames_shown: u64,
    #[serde(flatten)]
    smoothness: Smoothness,
    /// From the start of the command.
    first_frame_ms: Option<u128>,
}

pub fn run(options: &Options, terminal: &mut Terminal) -> anyhow::Result<()> {
    let started = Instant::now();
    let name = || options.location.display().to_string();
    let uri = location::to_uri(&options.location).with_context(name)?;
    // The sink would say the same, but only once the file turns out to have video.
    options.edid.as_deref().map(tenfoot_gst::edid::load).transpose().map_err(|cause| anyhow!(cause))?;
    options.device_profile.load()?;
    plugins::init()?;
    let (mut player, sink) = build(options, &uri)?;
    let _keyboard = listen(options, player.bus())?;
    let first_frame = time_first_frame(&sink)?;

    let mut report = Report::default();
    let outcome = play(&mut player, &mut report, terminal);
    terminal.end_progress();
    report.frames_shown = sink.property("frames-shown");
    report.first_frame_ms = first_frame.get().map(|shown| shown.duration_since(started).as_millis());
    let outcome = outcome.and(stop(player.element()));
    if report.decisions.has_started() {
        terminal.report(&report)?;
    }
    if let Some(first) = report.first_frame_ms.filter(|_| report.frames_shown > 0) {
        let (shown, dropped) = (report.frames_shown, report.smoothness.frames_dropped);
        terminal.line("Played", format_args!("{shown} frames, {dropped} dropped, the first after {first} ms"));
    }
    outcome.with_context(name)?;
    match &options.snapshot {
        Some(_) if report.first_frame_ms.is_none() => terminal.warn("there was no picture to save"),
        Some(path) => terminal.line("Saved", path),
        None => {}
    }
    Ok(())
}

/// The player and its video sink.
fn build(options: &Options, uri: &str) -> anyhow::Result<(Player, gst::Element)> {
    let sink = plugins::make("tvhdmisink")?;
    sink.set_property_from_str("backend", &options.backend);
    sink.set_properties(&[("edid", &options.edid), ("snapshot", &options.snapshot), ("sync", &!options.no_sync)]);
    sink.set_properties(&[
        ("device", &options.device),
        ("connector", &options.connector),
        ("match-content", &options.match_content),
    ]);
    sink.set_property_from_str("hdcp", &options.hdcp);
    options.output.apply(&sink);
    let mut typed = Player::new()?;
    let player = typed.element().clone();
    let audio_sink = plugins::make(if options.no_sync { "fakesink" } else { "tvhdmiaudiosink" })?;
    if !options.no_sync {
        audio_sink.set_properties(&[
            ("edid", &options.edid),
            ("device", &options.audio_device),
            ("passthrough", &!options.no_passthrough),
        ]);
    }
    if let Some(path) = &options.keys {
        player.set_property(
            "keys",
            read_keys(path).with_context(|| format!("cannot read the keys in {}", path.display()))?,
        );
    }
    player.set_properties(&[
        ("subtitle-encoding", &options.subtitle_encoding),
        ("video-sink", &sink),
        ("audio-sink", &audio_sink),
    ]);
    player.set_properties(&[
        ("profile", &options.device_profile.profile),
        ("video-decoders", &options.decoders.join(",")),
        ("software-only", &options.software_only),
        ("sandbox", &!options.no_sandbox),
        ("image-duration", &gst::ClockTime::from_seconds(options.photo_seconds.into())),
    ]);
    player.set_property_from_str("dolby-vision", &options.dolby_vision);
    let beside =
        Some(options.location.with_extension("srt")).filter(|path| path.is_file() && *path != options.location);
    for path in [&options.subtitles, &options.pip].into_iter().flatten() {
        location::to_uri(path).with_context(|| path.display().to_string())?;
    }
    typed.set_subtitle_file(options.subtitles.as_deref().or(beside.as_deref()))?;
    typed.set_picture_in_picture(options.pip.as_deref())?;
    typed.set_program(options.program);
    typed.open(uri)?;
    Ok((typed, sink))
}

fn listen(options: &Options, bus: &gst::Bus) -> anyhow::Result<Option<Keyboard>> {
    let named = options
        .remote
        .iter()
        .map(|path| std::fs::File::open(path).with_context(|| format!("cannot open {}", path.display())));
    let found = remotes()
        .into_iter()
        .filter(|_| options.remote.is_none())
        .filter_map(|(_, path)| std::fs::File::open(path).ok());
    for device in named.chain(found.map(Ok)) {
        keys::listen_to_remote(device?, bus.clone());
    }
    let interrupts = bus.clone();
    ctrlc::set_handler(move || Key::Quit.post(&interrupts))?;
    Ok(Keyboard::listen(bus.clone()))
}

fn read_keys(path: &std::path::Path) -> anyhow::Result<String> {
    let mut text = String::new();
    std::fs::File::open(path)?.take(MAX_KEYS_LEN).read_to_string(&mut text)?;
    tenfoot_cenc::Keys::default().add(&text)?;
    Ok(text)
}

fn time_first_frame(sink: &gst::Element) -> anyhow::Result<Arc<OnceLock<Instant>>> {
    let first_frame = Arc::new(OnceLock::new());
    let shared = Arc::clone(&first_frame);
    sink.static_pad("sink").context("the sink has no pad")?.add_probe(gst::PadProbeType::BUFFER, move |_, _| {
        shared.get_or_init(Instant::now);
        gst::PadProbeReturn::Remove
    });
    Ok(first_frame)
}

fn play(player: &mut Player, report: &mut Report, terminal: &mut Terminal) -> anyhow::Result<()> {
    let (mut failures, mut controls, mut last_warning) = (Failures::default(), Controls::default(), String::new());
    player.play().map_err(|error| anyhow!("{}", error.to_string().trim_end_matches('.')))?;
    loop {
        if let Some(position) = player.element().query_position().filter(|_| report.decisions.has_started()) {
            terminal.progress(position, player.element().query_duration());
        }
        controls.tick(player);
        let Some(message) = player.bus().timed_pop(PROGRESS_INTERVAL) else { continue };
        failures.observe(&message);
        report.smoothness.observe(&message);
        report.decisions.observe(&message, terminal);
        let quits = Key::of(&message).is_some_and(|key| !controls.press(key, player, terminal));
        match (player.handle(&message).or(quits.then_some(Event::Ended)), message.view()) {
            // The user has closed the window.
            (_, MessageView::Error(failure)) if failure.error().matches(gst::ResourceError::Close) => return Ok(()),
            (_, MessageView::Error(failure)) => return Err(failures.explain(failure)),
            (Some(Event::Failed(error)), _) => return Err(error.into()),
            // A sink that is given too little time says so every second.
            (Some(Event::Warning(warning)), _) if warning != last_warning => {
                terminal.warn(&warning);
                last_warning = warning;
            }
            (Some(Event::Ready), _) => {
                controls.target.take_if(|_| player.element().pending_state() == gst::State::VoidPending);
                report.decisions.print_news(terminal);
            }
            (Some(Event::Ended), _) => {
                report.decisions.print_news(terminal);
                return Ok(());
            }
            _ => {}
        }
    }
}

/// Stopping early saves the snapshot, which can fail.
fn stop(player: &gst::Element) -> anyhow::Result<()> {
    // After an error this step reports it again.
    let _ = player.set_state(gst::State::Ready);
    let errors = std::iter::from_fn(|| player.bus()?.pop_filtered(&[gst::MessageType::Error]));
    let mut errors =
        errors.filter_map(
            |message| if let MessageView::Error(failure) = message.view() { Some(failure.error()) } else { None },
        );
    let unsaved = errors.find(|error| error.matches(gst::ResourceError::Write));
    player.set_state(gst::State::Null)?;
    unsaved.map_or(Ok(()), |error| Err(error.into()))
}
