//! A display that exists only in time: it takes one picture for each refresh.

use std::time::{Duration, Instant};

use tenfoot_display::{Display, Hdcp, Transmitter};

use super::{Backend, Port, Signal, Simulation};
use crate::picture::Picture;

/// About as long as real links take at best.
const AUTHENTICATION: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct VirtualDisplay {
    scanout: Option<Scanout>,
    /// Since when HDCP has been asked of this link.
    authenticating: Option<Instant>,
}

struct Scanout {
    period: Duration,
    /// The refresh that takes the last picture.
    last_flip: Instant,
}

impl Scanout {
    /// Like a page flip: at the first refresh after `now`.
    fn flip(&mut self, now: Instant) {
        if let Some(idle) = now.checked_duration_since(self.last_flip) {
            self.last_flip += self.period.mul_f64(idle.div_duration_f64(self.period).floor() + 1.0);
        }
    }
}

impl Backend for VirtualDisplay {
    fn name(&self) -> &'static str {
        "virtual"
    }

    fn poll(&mut self, simulation: Simulation) -> Result<Port, gst::ErrorMessage> {
        if !simulation.is_connected || simulation.hdcp == Hdcp::None {
            self.authenticating = self.authenticating.map(|_| Instant::now());
        }
        let is_authenticated = self.authenticating.is_some_and(|since| since.elapsed() >= AUTHENTICATION);
        Ok(Port {
            is_connected: simulation.is_connected,
            hdcp: if is_authenticated { simulation.hdcp } else { Hdcp::None },
            ..Port::default()
        })
    }

    fn transmitter(&self, _display: &Display) -> Transmitter {
        Transmitter::hdmi_2_1("the virtual display's port")
    }

    fn configure(&mut self, signal: &Signal) -> Result<(), gst::ErrorMessage> {
        let period = Duration::from_secs_f64(1.0 / signal.output.mode.refresh_hz);
        self.scanout = Some(Scanout { period, last_flip: Instant::now() });
        self.authenticating = (signal.hdcp > Hdcp::None).then(Instant::now);
        Ok(())
    }

    fn wait_for_refresh(&mut self) -> Result<bool, gst::ErrorMessage> {
        let left = self.scanout.as_ref().and_then(|scanout| scanout.last_flip.checked_duration_since(Instant::now()));
        Ok(left.inspect(|&left| std::thread::sleep(left)).is_some())
    }

    fn blank(&mut self) -> Result<(), gst::ErrorMessage> {
        Ok(())
    }

    fn show(&mut self, _picture: &Picture) -> Result<(), gst::ErrorMessage> {
        if let Some(scanout) = &mut self.scanout {
            scanout.flip(Instant::now());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pictures_reach_the_screen_on_refreshes() {
        let start = Instant::now();
        let mut scanout = Scanout { period: Duration::from_millis(20), last_flip: start };
        let flips = [5, 15, 20, 101].map(|shown| {
            scanout.flip(start + Duration::from_millis(shown));
            (scanout.last_flip - start).as_millis()
        });
        assert_eq!(flips, [20, 20, 40, 120]);
    }
}
