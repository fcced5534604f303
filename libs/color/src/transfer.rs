//! Transfer functions. Signals run from 0 to 1.

/// Luminance in cd/m².
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Nits(pub f64);

/// Where BT.2408 puts the white of SDR video and graphics within HDR.
pub const REFERENCE_WHITE: Nits = Nits(203.0);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transfer {
    Sdr,
    Pq,
    Hlg,
}

/// SMPTE ST 2084.
pub mod pq {
    use super::Nits;

    pub const PEAK: Nits = Nits(10_000.0);
    const M1: f64 = 2610.0 / 16384.0;
    const M2: f64 = 2523.0 / 32.0;
    const C1: f64 = 3424.0 / 4096.0;
    const C2: f64 = 2413.0 / 128.0;
    const C3: f64 = 2392.0 / 128.0;

    pub fn to_light(signal: f64) -> Nits {
        let root = signal.clamp(0.0, 1.0).powf(1.0 / M2);
        Nits(PEAK.0 * ((root - C1).max(0.0) / (C2 - C3 * root)).powf(1.0 / M1))
    }

    pub fn from_light(light: Nits) -> f64 {
        let power = (light.0 / PEAK.0).clamp(0.0, 1.0).powf(M1);
        ((C1 + C2 * power) / (1.0 + C3 * power)).powf(M2)
    }
}

/// Hybrid log-gamma of BT.2100, on its reference display.
pub mod hlg {
    use super::Nits;

    pub const PEAK: Nits = Nits(1000.0);
    pub const SYSTEM_GAMMA: f64 = 1.2;
    const A: f64 = 0.178_832_77;
    const B: f64 = 1.0 - 4.0 * A;
    const C: f64 = 0.559_910_73;

    /// Scene light from 0 to 1.
    pub fn to_scene(signal: f64) -> f64 {
        let signal = signal.clamp(0.0, 1.0);
        if signal <= 0.5 { signal * signal / 3.0 } else { (((signal - C) / A).exp() + B) / 12.0 }
    }

    pub fn from_scene(light: f64) -> f64 {
        let light = light.clamp(0.0, 1.0);
        if light <= 1.0 / 12.0 { (3.0 * light).sqrt() } else { (A * (12.0 * light - B).ln() + C).min(1.0) }
    }

    /// What displayed light of this luminance, in cd/m², is multiplied by to give scene light.
    pub fn scene_gain(luminance: Nits) -> f64 {
        (luminance.0 / PEAK.0).max(1e-12).powf(1.0 / SYSTEM_GAMMA - 1.0) / PEAK.0
    }

    /// What scene light of this luminance is multiplied by to give displayed light.
    pub fn display_gain(scene_luminance: f64) -> Nits {
        Nits(PEAK.0 * scene_luminance.powf(SYSTEM_GAMMA - 1.0))
    }
}

/// BT.1886 on a display with a true black. Light is relative to its white.
pub mod sdr {
    pub const GAMMA: f64 = 2.4;

    pub fn to_light(signal: f64) -> f64 {
        signal.clamp(0.0, 1.0).powf(GAMMA)
    }

    pub fn from_light(light: f64) -> f64 {
        light.clamp(0.0, 1.0).powf(1.0 / GAMMA)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pq_has_its_published_values() {
        for (light, signal) in [(100.0, 0.5081), (203.0, 0.5807), (1000.0, 0.7518), (4000.0, 0.9026), (10_000.0, 1.0)] {
            assert!((pq::from_light(Nits(light)) - signal).abs() < 5e-5, "{light}");
            assert!((pq::to_light(pq::from_light(Nits(light))).0 / light - 1.0).abs() < 1e-9, "{light}");
        }
        assert_eq!(pq::to_light(0.0), Nits(0.0));
    }

    #[test]
    fn hlg_has_the_levels_of_bt2408() {
        let displayed = |signal| hlg::to_scene(signal) * hlg::display_gain(hlg::to_scene(signal)).0;
        for (signal, light) in [(0.38, 26.0), (0.75, 203.0), (1.0, 1000.0)] {
            assert!((displayed(signal) - light).abs() < 0.5, "{signal}: {}", displayed(signal));
            assert!(
                (hlg::from_scene(displayed(signal) * hlg::scene_gain(Nits(displayed(signal)))) - signal).abs() < 1e-6,
                "{light}"
            );
        }
    }
}
