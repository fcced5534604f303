//! When protected pictures may be shown.

use std::fmt;
use std::time::{Duration, Instant};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hdcp {
    #[default]
    None,
    V1_4,
    V2_2,
}

impl Hdcp {
    pub const ALL: [Self; 3] = [Self::None, Self::V1_4, Self::V2_2];

    pub fn id(self) -> &'static str {
        ["none", "1.4", "2.2"][self as usize]
    }

    /// What video of this size needs. `stream` is present if it is protected at all, with the level that it asks for.
    ///
    /// Protected video above full HD needs 2.2 (CDD 2.3.2, 5.8/T-1-1).
    pub fn needed(application: Self, stream: Option<Self>, (width, height): (u32, u32)) -> Self {
        let is_uhd = u64::from(width) * u64::from(height) > 2048 * 1088;
        let is_protected = stream.is_some() || application > Self::None;
        if is_uhd && is_protected { Self::V2_2 } else { application.max(stream.unwrap_or_default()) }
    }
}

impl fmt::Display for Hdcp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.id())
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum HdcpState {
    #[default]
    NotRequired,
    Authenticating,
    Authenticated,
    /// It was authenticated, and may be again.
    Lost,
    /// It has taken too long.
    Failed,
}

impl HdcpState {
    pub fn id(self) -> &'static str {
        ["not-required", "authenticating", "authenticated", "lost", "failed"][self as usize]
    }

    pub fn allows_pictures(self) -> bool {
        matches!(self, Self::NotRequired | Self::Authenticated)
    }
}

/// Follows a link's authentication.
#[derive(Debug, Clone, Default)]
pub struct HdcpGuard {
    state: HdcpState,
    required: Hdcp,
    waiting_since: Option<Instant>,
}

impl HdcpGuard {
    pub fn state(&self) -> HdcpState {
        self.state
    }

    /// Takes in what the `link` has at `now`, and gives the state if that has changed.
    ///
    /// `link` is None while no display is plugged in, and that time does not count against the `patience`.
    pub fn observe(
        &mut self,
        required: Hdcp,
        link: Option<Hdcp>,
        now: Instant,
        patience: Duration,
    ) -> Option<HdcpState> {
        let is_same_need = std::mem::replace(&mut self.required, required) == required;
        let is_met = link.unwrap_or_default() >= required;
        let is_waiting = !is_met && link.is_some();
        self.waiting_since = is_waiting.then(|| self.waiting_since.filter(|_| is_same_need).unwrap_or(now));
        let state = match self.state {
            _ if required == Hdcp::None => HdcpState::NotRequired,
            _ if is_met => HdcpState::Authenticated,
            _ if self.waiting_since.is_some_and(|since| now - since > patience) => HdcpState::Failed,
            HdcpState::Authenticated | HdcpState::Lost if is_same_need => HdcpState::Lost,
            _ => HdcpState::Authenticating,
        };
        (std::mem::replace(&mut self.state, state) != state).then_some(state)
    }
}
