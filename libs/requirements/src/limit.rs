//! One kind of stream that a device decodes, with all that is less demanding.

use std::fmt;

use crate::{Codec, Size, Stream};

/// What is empty or None is not limited.
#[derive(Debug, Clone, PartialEq)]
pub struct Limit {
    pub codec: &'static Codec,
    pub profiles: Vec<&'static str>,
    pub tier: Option<&'static str>,
    pub level: Option<&'static str>,
    pub bit_depth: Option<u8>,
    pub size: Option<Size>,
    pub frame_rate: Option<f64>,
    /// What sets it: an id in the CDD, or the device maker's own words.
    pub requirement: Option<String>,
}

/// The start of an ascending list, up to and with `last`.
fn up_to<'a>(list: &'a [&'static str], last: Option<&str>) -> &'a [&'static str] {
    list.iter().position(|&name| Some(name) == last).map_or(list, |index| &list[..=index])
}

impl Limit {
    /// Phones record 60 frames/s as an average of 60.02.
    pub const RATE_TOLERANCE: f64 = 0.5;

    pub fn any(codec: &'static Codec) -> Self {
        let (profiles, tier, level, bit_depth, size, frame_rate, requirement) = Default::default();
        Self { codec, profiles, tier, level, bit_depth, size, frame_rate, requirement }
    }

    /// Its own profiles and those that they include, from the least demanding on.
    pub fn all_profiles(&self) -> Vec<&'static str> {
        let is_included = |name: &&str| {
            self.profiles.is_empty() || self.profiles.iter().any(|own| self.codec.profile_includes(own, name))
        };
        self.codec.profiles.iter().map(|profile| profile.name).filter(is_included).collect()
    }

    pub fn all_tiers(&self) -> &'static [&'static str] {
        up_to(self.codec.tiers, self.tier)
    }

    pub fn all_levels(&self) -> &'static [&'static str] {
        up_to(self.codec.levels, self.level)
    }

    pub fn all_bit_depths(&self) -> Vec<u8> {
        self.codec.bit_depths.iter().copied().filter(|&depth| self.bit_depth.is_none_or(|most| depth <= most)).collect()
    }

    /// What is too much about a stream of this codec. What our decoders do not take always is.
    pub fn excesses(&self, stream: &Stream) -> Vec<&'static str> {
        let is_outside = |stated: Option<&str>, allowed: &[&str]| {
            !allowed.is_empty() && stated.is_some_and(|name| !allowed.contains(&name))
        };
        let level = stream.level.as_deref().and_then(|level| self.codec.level(level));
        let rates = self.frame_rate.zip(stream.frame_rate);
        let checks = [
            ("profile", is_outside(stream.profile.as_deref(), &self.all_profiles())),
            ("level", is_outside(level, self.all_levels())),
            ("tier", is_outside(stream.tier.as_deref(), self.all_tiers())),
            ("bit depth", stream.bit_depth.is_some_and(|depth| !self.all_bit_depths().contains(&depth))),
            ("size", self.size.zip(stream.size).is_some_and(|(most, size)| !most.admits(size))),
            ("frame rate", rates.is_some_and(|(most, rate)| rate > most + Self::RATE_TOLERANCE)),
        ];
        checks.into_iter().filter_map(|(what, is_excess)| is_excess.then_some(what)).collect()
    }

    /// Whether it admits all that `other` does.
    pub fn covers(&self, other: &Self) -> bool {
        fn at_least<T>(own: Option<T>, other: Option<T>, holds: impl FnOnce(T, T) -> bool) -> bool {
            own.is_none_or(|own| other.is_some_and(|other| holds(own, other)))
        }
        self.codec == other.codec
            && other.all_profiles().iter().all(|profile| self.all_profiles().contains(profile))
            && self.all_tiers().len() >= other.all_tiers().len()
            && self.all_levels().len() >= other.all_levels().len()
            && self.all_bit_depths().len() >= other.all_bit_depths().len()
            && at_least(self.size, other.size, Size::admits)
            && at_least(self.frame_rate, other.frame_rate, |own, other| own >= other)
    }

    /// Those of `limits` that no other covers. Of equal ones the last stays.
    pub fn widest(limits: impl IntoIterator<Item = Self>) -> Vec<Self> {
        limits.into_iter().fold(Vec::new(), |mut kept, limit| {
            kept.retain(|earlier| !limit.covers(earlier));
            if !kept.iter().any(|earlier| earlier.covers(&limit)) {
                kept.push(limit);
            }
            kept
        })
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let most = Stream {
            profile: Some(self.profiles.join(" or ")).filter(|names| !names.is_empty()),
            tier: self.tier.map(Into::into),
            level: self.level.map(Into::into),
            bit_depth: self.bit_depth,
            size: self.size,
            frame_rate: self.frame_rate,
            ..Stream::new(self.codec.id)
        };
        most.fmt(formatter)
    }
}
