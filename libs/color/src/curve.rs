use crate::transfer::{Nits, pq};

/// The EETF of Report ITU-R BT.2390: untouched up to a knee, then a spline in PQ that ends flat at the target's peak.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bt2390 {
    /// All three as PQ signals.
    knee: f64,
    source_peak: f64,
    target_peak: f64,
}

impl Bt2390 {
    pub fn new(source_peak: Nits, target_peak: Nits) -> Self {
        let target_peak = pq::from_light(target_peak);
        let source_peak = pq::from_light(source_peak).max(target_peak);
        Self { knee: (1.5 * target_peak - 0.5 * source_peak).max(0.0), source_peak, target_peak }
    }

    /// The brightest light that is left as it is.
    pub fn knee(&self) -> Nits {
        pq::to_light(self.knee)
    }

    /// The dimmest light that is mapped to the target's peak.
    pub fn source_peak(&self) -> Nits {
        pq::to_light(self.source_peak)
    }

    pub fn map(&self, light: Nits) -> Nits {
        let signal = pq::from_light(light);
        if signal <= self.knee {
            return light;
        }
        let span = self.source_peak - self.knee;
        let t = ((signal - self.knee) / span).min(1.0);
        let rise = t * t * (3.0 - 2.0 * t);
        pq::to_light(self.knee + rise * (self.target_peak - self.knee) + t * (1.0 - t) * (1.0 - t) * span)
    }
}
