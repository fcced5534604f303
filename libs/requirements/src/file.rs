//! A device profile as TOML.

use std::ops::Range;

use serde::Deserialize;
use toml::{Spanned, Value};

use crate::performance::Measurement;
use crate::{BUILTIN_NAMES, CODECS, Codec, DeviceProfile, DolbyVisionLimit, Limit, Size};

pub const MAX_FILE_LEN: usize = 1 << 20;
const VERSION: i64 = 1;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct FileError {
    pub line: usize,
    pub cause: String,
}

/// People write a level as 4.2 or as "4.2", so each value is read as text.
type Field = Spanned<Value>;
type Fault = (Range<usize>, String);

#[derive(Deserialize)]
struct Versioned {
    version: Option<Field>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<Field>,
    name: Option<String>,
    extends: Option<Field>,
    #[serde(default)]
    decode: Vec<Decode>,
    dolby_vision: Option<DolbyVision>,
    #[serde(default)]
    measured: Vec<Measured>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct Decode {
    codec: Field,
    profiles: Option<Field>,
    max_level: Option<Field>,
    max_tier: Option<Field>,
    max_bit_depth: Option<Field>,
    max_size: Option<Field>,
    max_frame_rate: Option<Field>,
    requirement: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct DolbyVision {
    profiles: Option<Field>,
    max_level: Option<Field>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct Measured {
    decoder: String,
    codec: Field,
    size: Field,
    frame_rate: Field,
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_lowercase())
}

fn read<T>(field: &Field, expected: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T, Fault> {
    parse(&text(field.get_ref())).ok_or_else(|| (field.span(), format!("{} is not {expected}", field.get_ref())))
}

fn optional<T>(field: &Option<Field>, read: impl FnOnce(&Field) -> Result<T, Fault>) -> Result<Option<T>, Fault> {
    field.as_ref().map(read).transpose()
}

/// A list, or one value.
fn each<T>(field: &Field, read: impl Fn(&Field) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
    match field.get_ref() {
        Value::Array(items) if items.is_empty() => Err((field.span(), "the list is empty".into())),
        Value::Array(items) => items.iter().map(|item| read(&Spanned::new(field.span(), item.clone()))).collect(),
        _ => Ok(vec![read(field)?]),
    }
}

fn one_of<T: Copy + ToString>(field: &Field, what: &str, choices: &[T]) -> Result<T, Fault> {
    let names: Vec<_> = choices.iter().map(T::to_string).collect();
    let expected =
        if names.is_empty() { format!("{what}, which has none") } else { format!("{what} ({})", names.join(", ")) };
    let short = |name: &str| name.strip_suffix(".0").unwrap_or(name).replace([' ', '_', '-'], "");
    read(field, &expected, |text| names.iter().position(|name| short(name) == short(text)).map(|index| choices[index]))
}

fn codec(field: &Field) -> Result<&'static Codec, Fault> {
    let expected = format!("a codec ({})", CODECS.each_ref().map(|codec| codec.keys[0]).join(", "));
    read(field, &expected, |text| {
        CODECS.iter().find(|codec| codec.keys.contains(&text.replace(['.', '-'], "").as_str()))
    })
}

fn size(field: &Field) -> Result<Size, Fault> {
    read(field, "a size such as \"1920x1080\"", |text| text.parse().ok())
}

fn frame_rate(field: &Field) -> Result<f64, Fault> {
    read(field, "a number of frames a second", |text| text.parse().ok().filter(|rate| (0.001..=1e6).contains(rate)))
}

impl Decode {
    fn read(self) -> Result<Limit, Fault> {
        let codec = codec(&self.codec)?;
        let its = |what: &str| format!("a {what} of {}", codec.name);
        let profiles: Vec<_> = codec.profiles.iter().map(|profile| profile.name).collect();
        Ok(Limit {
            codec,
            profiles: optional(&self.profiles, |list| each(list, |name| one_of(name, &its("profile"), &profiles)))?
                .unwrap_or_default(),
            tier: optional(&self.max_tier, |tier| one_of(tier, &its("tier"), codec.tiers))?,
            level: optional(&self.max_level, |level| one_of(level, &its("level"), codec.levels))?,
            bit_depth: optional(&self.max_bit_depth, |depth| one_of(depth, &its("bit depth"), codec.bit_depths))?,
            size: optional(&self.max_size, size)?,
            frame_rate: optional(&self.max_frame_rate, frame_rate)?,
            requirement: self.requirement,
        })
    }
}

impl DolbyVision {
    fn read(self) -> Result<DolbyVisionLimit, Fault> {
        let all = DolbyVisionLimit::default();
        let profile = |field: &Field| one_of(field, "a profile of Dolby Vision", &all.profiles);
        let level = |field: &Field| one_of(field, "a level of Dolby Vision", &Vec::from_iter(1..=all.level));
        let (profiles, level) =
            (optional(&self.profiles, |list| each(list, profile))?, optional(&self.max_level, level)?);
        Ok(DolbyVisionLimit { profiles: profiles.unwrap_or(all.profiles), level: level.unwrap_or(all.level) })
    }
}

impl Measured {
    fn read(self) -> Result<Measurement, Fault> {
        let (codec, size, frame_rate) = (codec(&self.codec)?.id, size(&self.size)?, frame_rate(&self.frame_rate)?);
        Ok(Measurement { decoder: self.decoder, codec, size, frame_rate })
    }
}

fn parse_text(source: &str, default_name: &str) -> Result<DeviceProfile, Fault> {
    let fault = |error: toml::de::Error| (error.span().unwrap_or_default(), error.message().trim().replace('\n', ", "));
    // First, since a later version may have keys that this one does not know.
    let Versioned { version } = toml::from_str(source).map_err(fault)?;
    optional(&version, |version| one_of(version, "a version that this Tenfoot reads", &[VERSION]))?;
    let file: File = toml::from_str(source).map_err(fault)?;
    let base = optional(&file.extends, |name| one_of(name, "a built-in profile", &BUILTIN_NAMES))?;
    let mut profile = base.and_then(DeviceProfile::builtin).unwrap_or_default();
    profile.name = file.name.unwrap_or_else(|| default_name.into());
    profile.limits.extend(file.decode.into_iter().map(Decode::read).collect::<Result<Vec<_>, _>>()?);
    profile.dolby_vision = file.dolby_vision.map(DolbyVision::read).transpose()?.or(profile.dolby_vision);
    profile.measured = file.measured.into_iter().map(Measured::read).collect::<Result<_, _>>()?;
    if profile.limits.is_empty() {
        return Err((0..0, "it allows no video: it needs a [[decode]] table, or extends = \"tv-hd\"".into()));
    }
    Ok(profile)
}

impl DeviceProfile {
    /// `default_name` is for a file that has no `name`.
    pub fn parse(file: &[u8], default_name: &str) -> Result<Self, FileError> {
        if file.len() > MAX_FILE_LEN {
            return Err(FileError { line: 1, cause: format!("the file is over the limit of {MAX_FILE_LEN} bytes") });
        }
        let source = tenfoot_bitstream::text::decode(file);
        parse_text(&source, default_name).map_err(|(span, cause)| {
            let line = 1 + source.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
            FileError { line, cause }
        })
    }

    pub fn to_toml(&self) -> String {
        fn table<const N: usize>(header: &str, fields: [(&str, Option<Value>); N]) -> String {
            let lines = fields.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value?)));
            [header.to_owned()].into_iter().chain(lines).collect()
        }
        let key = |codec| Some(Codec::of(codec).keys[0].into());
        let head = table("", [("version", Some(VERSION.into())), ("name", Some(self.name.as_str().into()))]);
        let limits = self.limits.iter().map(|limit| {
            let fields = [
                ("codec", key(limit.codec.id)),
                ("profiles", (!limit.profiles.is_empty()).then(|| limit.profiles.clone().into())),
                ("max-level", limit.level.map(Into::into)),
                ("max-tier", limit.tier.map(Into::into)),
                ("max-bit-depth", limit.bit_depth.map(Into::into)),
                ("max-size", limit.size.map(|size| size.to_string().into())),
                ("max-frame-rate", limit.frame_rate.map(Into::into)),
                ("requirement", limit.requirement.clone().map(Into::into)),
            ];
            table("\n[[decode]]\n", fields)
        });
        let dolby_vision = self.dolby_vision.iter().map(|limit| {
            table(
                "\n[dolby-vision]\n",
                [("profiles", Some(limit.profiles.clone().into())), ("max-level", Some(limit.level.into()))],
            )
        });
        let measured = self.measured.iter().map(|run| {
            let fields = [
                ("decoder", Some(run.decoder.as_str().into())),
                ("codec", key(run.codec)),
                ("size", Some(run.size.to_string().into())),
                ("frame-rate", Some(run.frame_rate.into())),
            ];
            table("\n[[measured]]\n", fields)
        });
        [head].into_iter().chain(limits).chain(dolby_vision).chain(measured).collect()
    }
}
