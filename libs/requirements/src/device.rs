//! All that one device decodes.

use std::fmt;

use crate::performance::Measurement;
use crate::{Codec, DOLBY_VISION_PROFILES, Limit, ROWS, Row, Stream};

pub const BUILTIN_NAMES: [&str; 2] = ["tv-hd", "tv-uhd"];

#[derive(Debug, Clone, Default, PartialEq)]
pub struct DeviceProfile {
    pub name: String,
    /// A stream must be within one of those of its codec.
    pub limits: Vec<Limit>,
    /// On top of the limits of the codec that it is coded in. None allows no Dolby Vision.
    pub dolby_vision: Option<DolbyVisionLimit>,
    /// A record only: it allows nothing by itself.
    pub measured: Vec<Measurement>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DolbyVisionLimit {
    pub profiles: Vec<u8>,
    pub level: u8,
}

impl Default for DolbyVisionLimit {
    fn default() -> Self {
        let level = tenfoot_bitstream::dolby::LEVELS.len() as u8;
        Self { profiles: DOLBY_VISION_PROFILES.map(|profile| profile.0).into(), level }
    }
}

/// Why a stream does not play. It prints as a sentence for the user.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Refusal {
    pub stream: String,
    pub profile: String,
    /// What is too much, such as "level" and "size".
    pub excesses: Vec<&'static str>,
    /// The nearest thing that is allowed.
    pub allowed: String,
    pub requirement: Option<String>,
}

impl DeviceProfile {
    pub fn builtin(name: &str) -> Option<Self> {
        let name = BUILTIN_NAMES.into_iter().find(|known| known.eq_ignore_ascii_case(name))?;
        let rows = ROWS.iter().filter(|row| name == "tv-uhd" || !row.is_uhd());
        let limits = Limit::widest(rows.map(Row::to_limit));
        Some(Self { name: name.into(), limits, dolby_vision: Some(DolbyVisionLimit::default()), measured: Vec::new() })
    }

    pub fn check(&self, stream: &Stream) -> Result<(), Refusal> {
        let refusal = |excesses, allowed, requirement| Refusal {
            stream: stream.to_string(),
            profile: self.name.clone(),
            excesses,
            allowed,
            requirement,
        };
        let of_its_codec = self.limits.iter().filter(|limit| limit.codec.id == stream.codec);
        let judged = of_its_codec.map(|limit| (limit.excesses(stream), limit));
        let Some((excesses, nearest)) = judged.rev().min_by_key(|(excesses, _)| excesses.len()) else {
            return Err(refusal(vec!["codec"], format!("no {}", Codec::of(stream.codec).name), None));
        };
        if !excesses.is_empty() {
            return Err(refusal(excesses, format!("up to {nearest}"), nearest.requirement.clone()));
        }
        let allowed = match (stream.dolby_vision, &self.dolby_vision) {
            (None, _) => return Ok(()),
            (Some((profile, level)), Some(limit)) if limit.profiles.contains(&profile) && level <= limit.level => {
                return Ok(());
            }
            (_, Some(DolbyVisionLimit { profiles, level })) => {
                let profiles: Vec<_> = profiles.iter().map(u8::to_string).collect();
                format!("Dolby Vision profile {} up to level {level}", profiles.join(" or "))
            }
            (_, None) => "no Dolby Vision".into(),
        };
        Err(refusal(vec!["Dolby Vision"], allowed, None))
    }

    /// For video of a codec that no profile can name.
    pub fn refuse_codec(&self, name: &str) -> Refusal {
        let (stream, profile) = (name.into(), self.name.clone());
        Refusal { stream, profile, excesses: vec!["codec"], allowed: format!("no {name}"), requirement: None }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { stream, profile, excesses, allowed, requirement } = self;
        let excesses = match excesses.split_last() {
            Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
            _ => excesses.concat(),
        };
        write!(formatter, "the video is beyond the device profile {profile} in its {excesses}: ")?;
        write!(formatter, "it is {stream}, and the profile allows {allowed}")?;
        requirement.iter().try_for_each(|requirement| write!(formatter, " ({requirement})"))
    }
}
