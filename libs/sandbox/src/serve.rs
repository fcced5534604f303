//! The codec program's side. Its standard input is the socket, and its standard output the file for pictures.

use std::collections::HashMap;
use std::io::{BufReader, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixStream;
use std::process::ExitCode;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use tenfoot_bitstream::VideoCodec;
use tenfoot_codec::{AudioBackend, Error, Image, ImageBackend, Picture, Plane, Surface, VideoBackend, VideoConfig};

use crate::protocol::{self, Call, Hello, Lent, Reply, Request, Sound, Status};

/// The argument that asks a program to load libavcodec.
pub(crate) const LIBAVCODEC: &str = "--libavcodec";

/// Loads what cannot be loaded once confined. It is told whether libavcodec is among that.
pub type Prepare = fn(bool) -> Result<(), Error>;

type Opened<Backend> = Result<Box<Backend>, Error>;

enum Backend {
    Video(Box<dyn VideoBackend>),
    Audio(Box<dyn AudioBackend>),
    Images(Box<dyn ImageBackend>),
}

pub fn video(prepare: Prepare, open: fn(VideoCodec, &VideoConfig) -> Opened<dyn VideoBackend>) -> ExitCode {
    run(2 << 30, prepare, |(codec, threads, low_latency), codec_data| {
        open(codec, &VideoConfig { codec_data, threads, low_latency }).map(Backend::Video)
    })
}

pub fn audio<Settings: DeserializeOwned>(
    prepare: Prepare,
    open: fn(Settings, &[u8]) -> Opened<dyn AudioBackend>,
) -> ExitCode {
    run(512 << 20, prepare, |settings, config| open(settings, &config).map(Backend::Audio))
}

/// Developing a raw file of 100 million pixels takes 4 GiB.
pub fn images(prepare: Prepare, open: fn(bytes::Bytes) -> Opened<dyn ImageBackend>) -> ExitCode {
    run(6 << 30, prepare, |(), file| open(file.into()).map(Backend::Images))
}

fn run<Settings: DeserializeOwned>(
    memory: u64,
    prepare: Prepare,
    open: impl Fn(Settings, Vec<u8>) -> Result<Backend, Error>,
) -> ExitCode {
    let socket = std::io::stdin().as_fd().try_clone_to_owned().map(UnixStream::from);
    let Some(mut socket) = socket.ok().filter(|socket| socket.local_addr().is_ok()) else {
        eprintln!("Tenfoot's decoders start this program themselves.");
        return ExitCode::from(2);
    };
    let error = set_up(&socket, memory, prepare).err();
    let is_confined = error.is_none();
    let greeted = socket.write_all(&protocol::frame(&Hello { version: protocol::VERSION.into(), error }, &[]));
    // It ends when the client closes the socket.
    let _ = greeted.map(|()| is_confined.then(|| Server::default().serve(&socket, &open)));
    ExitCode::from(u8::from(!is_confined))
}

fn set_up(socket: &UnixStream, memory: u64, prepare: Prepare) -> Result<(), String> {
    let failed = |error: std::io::Error| error.to_string();
    let pictures = std::io::stdout().as_fd().try_clone_to_owned().map_err(failed)?;
    let kept = [socket.as_raw_fd(), pictures.as_raw_fd()];
    // What a library prints must not land among the pictures.
    let nowhere = std::io::stderr();
    rustix::stdio::dup2_stdout(&nowhere)
        .and(rustix::stdio::dup2_stdin(&nowhere))
        .map_err(|error| failed(error.into()))?;
    tenfoot_codec::allocate_pictures_in(pictures.into(), allows_huge_pages()).map_err(failed)?;
    prepare(std::env::args_os().any(|argument| argument == LIBAVCODEC)).map_err(|error| error.to_string())?;
    crate::confine(&kept, memory).map_err(|cause| format!("it cannot be confined: {cause}"))
}

/// The kernel collapses pages on request even where the device's maker has turned huge ones off.
fn allows_huge_pages() -> bool {
    std::fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled").is_ok_and(|modes| !modes.contains("[never]"))
}

#[derive(Default)]
struct Server {
    backend: Option<Backend>,
    lent: HashMap<u64, Arc<Surface>>,
    leases: u64,
}

impl Server {
    fn serve<Settings: DeserializeOwned>(
        &mut self,
        mut socket: &UnixStream,
        open: impl Fn(Settings, Vec<u8>) -> Result<Backend, Error>,
    ) -> std::io::Result<()> {
        let mut reader = BufReader::new(socket);
        loop {
            let mut lengths = [0; protocol::LENGTHS_LEN];
            reader.read_exact(&mut lengths)?;
            let [mut header, mut payload] = protocol::lengths(lengths).map(|len| vec![0; len]);
            reader.read_exact(&mut header).and(reader.read_exact(&mut payload))?;
            let Request { released, call } = postcard::from_bytes(&header).map_err(std::io::Error::other)?;
            released.iter().for_each(|lease| drop(self.lent.remove(lease)));
            let (mut reply, mut samples) = (Reply::default(), Vec::new());
            let outcome = match call {
                Call::Open(settings) => {
                    let settings = postcard::from_bytes(&settings).map_err(std::io::Error::other)?;
                    open(settings, payload).map(|backend| self.backend = Some(backend))
                }
                call => self.act(call, &payload, &mut reply, &mut samples),
            };
            let reply = Reply { error: outcome.err(), status: self.status(), ..reply };
            socket.write_all(&[protocol::frame(&reply, &samples), samples].concat())?;
            if reply.sound.is_some() {
                crate::eager::linger(socket);
            }
        }
    }

    fn act(&mut self, call: Call, payload: &[u8], reply: &mut Reply, samples: &mut Vec<u8>) -> Result<(), Error> {
        let (mut pictures, mut image, mut sound) = (Vec::new(), None, None);
        let outcome = match (&mut self.backend, call) {
            (Some(Backend::Video(video)), Call::Decode(id)) => video.decode(payload, id, &mut pictures),
            (Some(Backend::Video(video)), Call::Drain) => video.drain(&mut pictures),
            (Some(Backend::Audio(audio)), Call::Decode(_)) => audio.decode(payload).map(|decoded| sound = decoded),
            (Some(Backend::Audio(audio)), Call::Set(setting, value)) => audio.set(setting, value),
            (Some(Backend::Images(images)), Call::NextImage) => images.next_image().map(|next| image = next),
            (backend, call) => {
                match (backend, call) {
                    (Some(Backend::Video(video)), Call::Reset) => video.reset(),
                    (Some(Backend::Audio(audio)), Call::Reset) => audio.reset(),
                    (Some(Backend::Audio(audio)), Call::Conceal) => sound = audio.conceal(),
                    (_, call) => return Err(Error::Failed(format!("the codec process has no use for {call:?}"))),
                }
                Ok(())
            }
        };
        reply.pictures = pictures.into_iter().map(|picture| self.lend_picture(picture)).collect::<Result<_, _>>()?;
        reply.image = image.map(|image| self.lend_image(image)).transpose()?;
        if let Some(pcm) = sound {
            (reply.sound, *samples) =
                (Some(Sound { format: pcm.format, rate: pcm.rate, speakers: pcm.speakers }), pcm.data);
        }
        outcome
    }

    fn status(&self) -> Status {
        match &self.backend {
            Some(Backend::Video(video)) => {
                Status { delay: video.delay().try_into().unwrap_or(u8::MAX), ..Status::default() }
            }
            Some(Backend::Audio(audio)) => Status {
                priming: audio.priming().try_into().unwrap_or(u16::MAX),
                loudness: audio.loudness(),
                ..Status::default()
            },
            Some(Backend::Images(images)) => Status { still_count: images.still_count(), ..Status::default() },
            None => Status::default(),
        }
    }

    fn lend(&mut self, surface: Arc<Surface>, planes: [Plane; 3]) -> Result<Lent, Error> {
        let offset = surface.shared_offset().ok_or(Error::Failed("a picture is not in shared memory".into()))?;
        self.leases += 1;
        let lent = Lent { lease: self.leases, offset, len: (*surface).as_ref().len() as u64, planes };
        self.lent.insert(lent.lease, surface);
        Ok(lent)
    }

    fn lend_picture(&mut self, picture: Picture) -> Result<protocol::Picture, Error> {
        let Picture { id, format, surface, planes, pixel_aspect, fields, is_damaged } = picture;
        let pixel_aspect = pixel_aspect.map_or((0, 0), |ratio| (ratio.numerator, ratio.denominator));
        Ok(protocol::Picture { id, format, memory: self.lend(surface, planes)?, pixel_aspect, fields, is_damaged })
    }

    fn lend_image(&mut self, image: Image) -> Result<protocol::Image, Error> {
        let Image { width, height, pixels, surface, planes, color, duration, is_damaged } = image;
        let nanoseconds = duration.map(|duration| duration.as_nanos().try_into().unwrap_or(u64::MAX));
        Ok(protocol::Image {
            size: (width, height),
            pixels,
            memory: self.lend(surface, planes)?,
            color,
            nanoseconds,
            is_damaged,
        })
    }
}
