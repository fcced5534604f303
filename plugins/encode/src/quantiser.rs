//! Steering the quantiser of H.263 and MPEG-4 towards a bitrate that may change with any frame.

const FINEST: f64 = 2.0;
const COARSEST: f64 = 31.0;
/// The most that a key frame should take, and that a lull is made up for, in seconds of the bitrate.
const KEY_FRAME_SHARE: f64 = 0.3;
const MAX_CREDIT: f64 = 0.1;
/// Over how many seconds a lead is paid back.
const PAYBACK: f64 = 0.7;
/// How much of a frame's miss, as a power, the next quantiser takes up. More would swing where grain sets in.
const GAIN: f64 = 0.15;

pub struct Quantiser {
    frame_rate: f64,
    value: f64,
    /// The bits that have come out beyond the bitrate.
    lead: f64,
    /// The last key frame's bits times its quantiser.
    key_complexity: f64,
}

impl Quantiser {
    pub fn new(frame_rate: f64) -> Self {
        Self { frame_rate, value: 12.0, lead: 0.0, key_complexity: 0.0 }
    }

    pub fn choose(&mut self, bitrate: f64, is_key: bool, is_coarse: bool) -> f64 {
        if is_coarse {
            (self.value, self.lead) = (COARSEST, 0.0);
        } else if is_key {
            self.value = (self.key_complexity / (KEY_FRAME_SHARE * bitrate)).clamp(self.value, COARSEST);
        }
        self.value
    }

    pub fn observe(&mut self, bitrate: f64, bits: f64, is_key: bool) {
        self.lead =
            (self.lead + bits - bitrate / self.frame_rate).clamp(-MAX_CREDIT * bitrate, PAYBACK / 2.0 * bitrate);
        if is_key {
            self.key_complexity = bits * self.value;
        } else {
            let target = (bitrate - self.lead / PAYBACK) / self.frame_rate;
            self.value = (self.value * (bits / target).powf(GAIN).max(0.8)).clamp(FINEST, COARSEST);
        }
    }
}
