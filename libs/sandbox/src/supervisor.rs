//! Keeping a codec process running: starting another when one is lost, and giving up in the end.

use std::time::Duration;

use bytes::Bytes;
use tenfoot_codec::Error;

use crate::process::{Fault, Process};
use crate::protocol::{Call, Status};
use crate::{Answer, Launcher};

/// It gives up at this many deaths with nothing decoded in between. A hang costs its whole wait, and counts for more.
const MAX_DEATHS: u32 = 10;
const DEATHS_IN_A_HANG: u32 = 4;

pub(crate) struct Supervisor {
    launcher: Launcher,
    /// The calls that bring a new process to where it can decode, and the payload of the first.
    pub preamble: Vec<Call>,
    config: Bytes,
    patience: Duration,
    process: Option<Process>,
    deaths: u32,
    last_cause: String,
    pub status: Status,
}

impl Supervisor {
    /// `patience` is how long one call may take.
    pub fn open(
        launcher: Launcher,
        settings: &impl serde::Serialize,
        config: Bytes,
        patience: Duration,
    ) -> Result<Self, Error> {
        let preamble =
            vec![Call::Open(postcard::to_stdvec(settings).map_err(|error| Error::Failed(error.to_string()))?)];
        let (process, deaths, last_cause, status) = Default::default();
        let mut supervisor = Self { launcher, preamble, config, patience, process, deaths, last_cause, status };
        supervisor.process = Some(supervisor.start()?);
        Ok(supervisor)
    }

    fn cannot_start(&self, cause: impl std::fmt::Display) -> Error {
        let Launcher { program, remedy, .. } = &self.launcher;
        Error::Failed(format!("the codec process {} cannot be started: {cause}; {remedy}", program.display()))
    }

    fn count(&mut self, process: Process, fault: Fault) {
        self.deaths += if fault == Fault::Hangs { DEATHS_IN_A_HANG } else { 1 };
        self.last_cause = process.describe(fault);
    }

    fn start(&mut self) -> Result<Process, Error> {
        let (path, mut has_greeted) =
            (self.launcher.locate().map_err(|cause| self.cannot_start(cause))?, self.deaths > 0);
        while self.deaths < MAX_DEATHS {
            let mut process = Process::spawn(&path, &self.launcher).map_err(|error| self.cannot_start(error))?;
            let greeted = process.greet(self.patience);
            has_greeted |= greeted.is_ok();
            let ready = match greeted {
                Ok(Ok(())) => self.prepare(&mut process),
                Ok(Err(cause)) => return Err(self.cannot_start(cause)),
                Err(fault) => Err(fault),
            };
            match ready {
                Ok(outcome) => return outcome.map(|()| process),
                Err(fault) => self.count(process, fault),
            }
        }
        let cause = format!("{}, again and again", self.last_cause);
        Err(if has_greeted {
            Error::Failed(format!("the codec process {cause}"))
        } else {
            self.cannot_start(format_args!("it {cause}"))
        })
    }

    fn prepare(&mut self, process: &mut Process) -> Result<Result<(), Error>, Fault> {
        for (index, call) in self.preamble.iter().enumerate() {
            let answer = process.call(call, if index == 0 { &self.config } else { &[] }, self.patience)?;
            self.status = answer.status;
            if let Some(error) = answer.error {
                return Ok(Err(error));
            }
        }
        Ok(Ok(()))
    }

    /// Whether the process has still to be given its first packet.
    pub fn is_fresh(&self) -> bool {
        self.process.as_ref().is_none_or(|process| !process.is_used)
    }

    /// After [`Error::Lost`] a new process is ready, which knows nothing of the earlier packets.
    pub fn call(&mut self, call: &Call, payload: &[u8]) -> Result<Answer, Error> {
        loop {
            let mut process = self.process.take().map_or_else(|| self.start(), Ok)?;
            match process.call(call, payload, self.patience) {
                Ok(answer) => {
                    process.is_used |= matches!(call, Call::Decode(_) | Call::NextImage);
                    self.deaths = if answer.has_output() { 0 } else { self.deaths };
                    (self.process, self.status) = (Some(process), answer.status);
                    return Ok(answer);
                }
                // Nothing was lost with it.
                Err(Fault::WasGone) if !process.is_used => self.count(process, Fault::WasGone),
                Err(fault) => {
                    self.count(process, fault);
                    let lost =
                        Error::Lost(format!("the codec process {}, and another has been started", self.last_cause));
                    self.process = Some(self.start()?);
                    return Err(lost);
                }
            }
        }
    }
}
