//! A display that exists only in time: it takes one picture for each refresh.

use std::time::{Duration, Instant};

use tenfoot_display::{Output, Transmitter};

use super::{Backend, Picture};

#[derive(Default)]
pub struct VirtualDisplay {
    scanout: Option<Scanout>,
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

    fn transmitter(&self) -> Transmitter {
        Transmitter::hdmi_2_1("the virtual display's port")
    }

    fn configure(&mut self, output: &Output) -> Result<(), gst::ErrorMessage> {
        let period = Duration::from_secs_f64(1.0 / output.mode.refresh_hz);
        self.scanout = Some(Scanout { period, last_flip: Instant::now() });
        Ok(())
    }

    fn busy_until(&self) -> Option<Instant> {
        self.scanout.as_ref().map(|scanout| scanout.last_flip)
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
