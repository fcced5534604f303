//! One running codec process, from the client's side.

use std::io::Read;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::net::SendFlags;

use crate::protocol::{self, Call, Hello, Request};
use crate::{Answer, Launcher, SharedMemory};

const MAX_HEADER_LEN: usize = 1 << 16;
/// A packet's sound: two seconds of eight channels of floats at 192 kHz.
const MAX_PAYLOAD_LEN: usize = 16 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fault {
    /// Before it was asked anything.
    WasGone,
    Died,
    Hangs,
    Invalid(&'static str),
}

pub(crate) struct Process {
    socket: UnixStream,
    memory: SharedMemory,
    id: (u32, Arc<AtomicU32>),
    /// The process ends with the thread that started it, so that is one which lives just as long. Dropping the sender ends both.
    keeper: Option<(Sender<()>, JoinHandle<Option<ExitStatus>>)>,
    /// Whether it has been given anything to decode.
    pub is_used: bool,
    gives_sound: bool,
}

impl Process {
    pub fn spawn(path: &Path, launcher: &Launcher) -> std::io::Result<Self> {
        let ((socket, other_end), memory) = (UnixStream::pair()?, SharedMemory::new()?);
        let mut command = Command::new(path);
        command.args(launcher.needs_libavcodec.then_some(crate::serve::LIBAVCODEC)).env_clear().current_dir("/");
        // In a group of its own it does not get the terminal's Ctrl-C.
        command
            .stdin(OwnedFd::from(other_end))
            .stdout(memory.file().try_clone()?)
            .stderr(Stdio::null())
            .process_group(0);
        let ((started, outcome), (alive, ended)) = (channel(), channel());
        let keeper = std::thread::Builder::new().name("codec-keeper".into()).spawn(move || {
            let spawned = command.spawn();
            drop(command);
            let mut child = spawned.map_err(|error| started.send(Err(error))).ok()?;
            let _ = (started.send(Ok(child.id())), ended.recv(), child.kill());
            child.wait().ok()
        })?;
        let id = outcome.recv().map_err(std::io::Error::other)??;
        socket.set_nonblocking(true)?;
        launcher.process_id.store(id, Ordering::Relaxed);
        Ok(Self {
            socket,
            memory,
            id: (id, Arc::clone(&launcher.process_id)),
            keeper: Some((alive, keeper)),
            is_used: false,
            gives_sound: false,
        })
    }

    /// The inner error is why it will not work.
    pub fn greet(&mut self, patience: Duration) -> Result<Result<(), String>, Fault> {
        let (header, _) = self.receive(Instant::now() + patience)?;
        let hello: Hello = postcard::from_bytes(&header).map_err(|_| Fault::Invalid("its greeting"))?;
        let other_version = (hello.version != protocol::VERSION).then(|| format!("it is of version {}", hello.version));
        Ok(other_version.or(hello.error).map_or(Ok(()), |cause| Err(crate::checked::printable(&cause))))
    }

    pub fn call(&mut self, call: &Call, payload: &[u8], patience: Duration) -> Result<Answer, Fault> {
        let (request, deadline) =
            (Request { released: self.memory.take_released(), call: call.clone() }, Instant::now() + patience);
        let mut start = protocol::frame(&request, payload);
        // One write wakes it once.
        let rest = if payload.len() <= MAX_HEADER_LEN { &[][..] } else { payload };
        start.extend(&payload[rest.len()..]);
        self.send(&start, deadline).map_err(|fault| if fault == Fault::Died { Fault::WasGone } else { fault })?;
        self.send(rest, deadline)?;
        if self.gives_sound {
            crate::eager::linger(&self.socket);
        }
        let (header, payload) = self.receive(deadline)?;
        self.gives_sound = !payload.is_empty();
        Answer::read(&header, payload, &mut self.memory).map_err(Fault::Invalid)
    }

    /// What is ready counts even past the deadline, as when the application has been suspended.
    fn wait(&self, event: PollFlags, deadline: Instant) -> Result<(), Fault> {
        let left = Timespec::try_from(deadline.saturating_duration_since(Instant::now())).ok();
        match rustix::event::poll(&mut [PollFd::new(&self.socket, event)], left.as_ref()) {
            Ok(0) => Err(Fault::Hangs),
            Ok(_) | Err(rustix::io::Errno::INTR) => Ok(()),
            Err(_) => Err(Fault::Died),
        }
    }

    fn send(&mut self, mut bytes: &[u8], deadline: Instant) -> Result<(), Fault> {
        while !bytes.is_empty() {
            // A C application does not ignore SIGPIPE.
            match rustix::net::send(&self.socket, bytes, SendFlags::NOSIGNAL) {
                Ok(sent) => bytes = &bytes[sent..],
                Err(rustix::io::Errno::AGAIN) => self.wait(PollFlags::OUT, deadline)?,
                Err(_) => return Err(Fault::Died),
            }
        }
        Ok(())
    }

    fn fill(&mut self, mut bytes: &mut [u8], deadline: Instant) -> Result<(), Fault> {
        while !bytes.is_empty() {
            match self.socket.read(bytes) {
                Ok(len @ 1..) => bytes = &mut bytes[len..],
                Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => self.wait(PollFlags::IN, deadline)?,
                _ => return Err(Fault::Died),
            }
        }
        Ok(())
    }

    fn receive(&mut self, deadline: Instant) -> Result<(Vec<u8>, Vec<u8>), Fault> {
        let mut lengths = [0; protocol::LENGTHS_LEN];
        self.fill(&mut lengths, deadline)?;
        let [header_len @ ..=MAX_HEADER_LEN, payload_len @ ..=MAX_PAYLOAD_LEN] = protocol::lengths(lengths) else {
            return Err(Fault::Invalid("its length"));
        };
        let mut payload = vec![0; header_len + payload_len];
        self.fill(&mut payload, deadline)?;
        Ok((payload.drain(..header_len).collect(), payload))
    }

    /// Ends it, and says what has happened.
    pub fn describe(mut self, fault: Fault) -> String {
        match (fault, self.end()) {
            (Fault::Hangs, _) => "does not answer".into(),
            (Fault::Invalid(what), _) => format!("has given an answer that is wrong in {what}"),
            (_, Some(status)) => format!("has ended with {status}"),
            (_, None) => "has ended".into(),
        }
    }

    fn end(&mut self) -> Option<ExitStatus> {
        let (alive, keeper) = self.keeper.take()?;
        let _ = self.id.1.compare_exchange(self.id.0, 0, Ordering::Relaxed, Ordering::Relaxed);
        drop(alive);
        keeper.join().ok()?
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}
