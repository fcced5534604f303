//! Decoding and encoding sound.

use anyhow::{Context, ensure};
use tenfoot_samples::{midi, tones};

use super::lab::{Finding, Lab, Outcome, all, field, first};

/// Each channel's samples, in the loudest 150 ms.
fn channels(samples: &[gst::Sample]) -> anyhow::Result<Vec<Vec<f64>>> {
    let [rate, count] =
        ["rate", "channels"].map(|name| field::<i32>(first(samples)?, name).map(|number| number as usize));
    let (rate, count) = (rate?, count?);
    let bytes: Vec<u8> =
        samples.iter().filter_map(|sample| Some(sample.buffer()?.map_readable().ok()?.to_vec())).flatten().collect();
    // A stock muxer leaves the encoder's delay in.
    let energy = |part: &&[[u8; 2]]| part.iter().map(|&pair| i64::from(i16::from_le_bytes(pair)).pow(2)).sum::<i64>();
    let parts = bytes.as_chunks().0.windows(rate * 3 / 20 * count).step_by(rate / 20 * count);
    let values = parts.max_by_key(energy).context("it is too short")?;
    Ok((0..count)
        .map(|channel| values[channel..].iter().step_by(count).map(|&pair| i16::from_le_bytes(pair).into()).collect())
        .collect())
}

/// The amplitude of a tone in such a channel.
fn strength(channel: &[f64], hz: u32) -> f64 {
    let turn = std::f64::consts::TAU * f64::from(hz) * 0.15 / channel.len() as f64;
    let [sine, cosine] = [f64::sin, f64::cos]
        .map(|wave| (0..).zip(channel).map(|(at, value)| value * wave(f64::from(at) * turn)).sum::<f64>());
    2.0 * sine.hypot(cosine) / channel.len() as f64
}

/// Each channel must have its own tone, above any other.
fn verify(samples: &[gst::Sample], rate: u32, count: usize) -> anyhow::Result<()> {
    let (found, channels) = (field::<i32>(first(samples)?, "rate")?, channels(samples)?);
    // Mono HE-AAC may turn out to have parametric stereo, so its decoder gives the one channel twice.
    let is_doubled = count == 1 && channels.len() == 2 && channels[0] == channels[1];
    ensure!(
        found as u32 == rate && (channels.len() == count || is_doubled),
        "it gives {} channels at {found} Hz",
        channels.len()
    );
    for (channel, hz) in channels.iter().zip(tones(count)) {
        let strongest = tones(8).into_iter().max_by(|&a, &b| strength(channel, a).total_cmp(&strength(channel, b)));
        ensure!(strongest == Some(hz) && strength(channel, hz) > 1000.0, "the tone of {hz} Hz is not in its channel");
    }
    Ok(())
}

fn layout(name: &str) -> anyhow::Result<(u32, usize)> {
    let [_, rate, count, _] = name.split(['-', '.']).collect::<Vec<_>>()[..] else {
        anyhow::bail!("{name} is misnamed")
    };
    Ok((rate.parse()?, count.parse()?))
}

/// Plays each sample whose name has this start.
pub fn decodes(lab: &Lab, prefix: &str) -> Outcome {
    lab.once(format!("sound {prefix}"), || {
        all(tenfoot_samples::named(prefix).map(|(name, _)| {
            let (played, (rate, count)) = (lab.play(name)?, layout(name)?);
            verify(&played.audio, rate, count).context(name)?;
            let suffix = name.rsplit('.').next().unwrap_or_default();
            Ok(Finding::Pass(format!(".{suffix} of {count} ch at {rate} Hz on {}", played.decoder.unwrap_or_default())))
        }))
    })
}

pub fn wave(lab: &Lab, _: &str) -> Outcome {
    all([
        (8000, 1, 8, false),
        (44_100, 2, 16, false),
        (192_000, 8, 24, false),
        (96_000, 6, 32, false),
        (48_000, 2, 32, true),
    ]
    .map(|(rate, count, bits, is_float)| {
        lab.write("tones.wav", &tenfoot_samples::wav(rate, count, bits, is_float))?;
        verify(&lab.play("tones.wav")?.audio, rate, count.into())?;
        Ok(Finding::Pass(format!("{count} ch at {rate} Hz in {bits}-bit {}", if is_float { "float" } else { "PCM" })))
    }))
}

pub fn midi(lab: &Lab, _: &str) -> Outcome {
    let score = midi::smf(midi::ONE_NOTE);
    let type_1 = [&score[..9], &[1, 0, 2], &score[12..14], b"MTrk\0\0\0\x04\0\xFF\x2F\0", &score[14..]].concat();
    let with_instruments =
        |level| midi::node(2, &[], &[midi::node(0, &[], &midi::dls(level)), midi::node(0, &[], &score)].concat());
    let files = [
        ("MIDI type 0", score.clone(), 440),
        ("type 1", type_1, 440),
        ("XMF with DLS 1", midi::xmf(&with_instruments(1)), 1050),
        (
            "Mobile XMF with DLS 2",
            [&b"XMF_2.00\0\0\0\x02\0\0\0\x01\x7F\0\x14\x7F"[..], &with_instruments(2)].concat(),
            1050,
        ),
        ("RTTTL", b"A:d=2,o=4,b=120:a".into(), 440),
        ("RTX", b"A:d=2,o=4,b=120,l=0,s=c:a".into(), 440),
        ("OTA", midi::ota(0), 440),
        ("iMelody", b"BEGIN:IMELODY\r\nVERSION:1.2\r\nFORMAT:CLASS1.0\r\nMELODY:a1\r\nEND:IMELODY\r\n".into(), 440),
    ];
    all(files.map(|(name, content, hz)| {
        lab.write("tune", &content)?;
        let left = channels(&lab.play("tune").context(name)?.audio)?.swap_remove(0);
        ensure!(strength(&left, hz) > 50f64.max(4.0 * strength(&left, hz * 9 / 8)), "{name} does not play {hz} Hz");
        Ok(Finding::Pass(format!("{name} plays {hz} Hz")))
    }))
}

/// Sends tones of each rate and channel count through `chain`, which ends in a file's bytes, and plays that.
pub fn encodes(lab: &Lab, chain: &str, layouts: &[(u32, u16)]) -> Outcome {
    all(layouts.iter().map(|&(rate, count)| {
        lab.write("tones.wav", &tenfoot_samples::wav(rate, count, if rate > 48_000 { 24 } else { 16 }, false))?;
        lab.save(
            lab.read("tones.wav", &format!("wavparse ! audioconvert ! {chain} ! filesink name=saved"))?,
            "encoded",
        )?;
        verify(&lab.play("encoded")?.audio, if chain.starts_with("opus") { 48_000 } else { rate }, count.into())?;
        Ok(Finding::Pass(format!(
            "{count} ch at {rate} Hz come back from {}",
            chain.split(' ').next().unwrap_or(chain)
        )))
    }))
}

pub fn encodes_aac(lab: &Lab, profile: &str, layouts: &[(u32, u16)]) -> Outcome {
    encodes(lab, &format!("tvaacenc ! audio/mpeg,profile={profile} ! mp4mux"), layouts)
}

/// Each decoder itself, with no converter after it.
pub fn gives_16_bits(lab: &Lab, _: &str) -> Outcome {
    let decoders = [
        ("aaclc-48000-6.mkv", "tvaacdec"),
        ("flac-8000-2.mkv", "tvflacdec"),
        ("mp3-48000-1.mkv", "tvmp3dec"),
        ("vorbis-48000-2.mkv", "tvvorbisdec"),
        ("opus-48000-6.mkv", "tvopusdec"),
        ("amrnb-8000-1.3gp", "tvamrnbdec"),
        ("amrwb-16000-1.3gp", "tvamrwbdec"),
    ];
    all(decoders.map(|(name, decoder)| {
        let (demuxer, (rate, count)) = (super::formats::demuxer(name), layout(name)?);
        verify(
            &lab.read(name, &format!("{demuxer} ! {decoder} ! audio/x-raw,format=S16LE ! appsink name=out"))?
                .output()?,
            rate,
            count,
        )?;
        Ok(Finding::Pass(decoder.into()))
    }))
}

pub fn flac_as_float(lab: &Lab) -> Outcome {
    let samples = lab
        .read("flac-192000-1.flac", "flacparse ! tvflacdec ! audio/x-raw,format=F32LE ! appsink name=out")?
        .output()?;
    first(&samples).map(|_| Finding::Pass("24 bits come out as floats".into()))
}

/// The level of the last half of what `decoder` makes of a file, in dB.
fn level(lab: &Lab, name: &str, decoder: &str) -> anyhow::Result<f64> {
    let samples = lab.read(name, &format!("tvmp4demux ! {decoder} ! appsink name=out"))?.output()?;
    Ok(20.0 * strength(&channels(&samples[samples.len() / 2..])?[0], 400).log10())
}

fn follows_target(lab: &Lab, name: &str) -> Outcome {
    let [quiet, loud] = [120, 96]
        .map(|target| level(lab, name, &format!("tvaacdec drc-target-reference-level={target} drc-effect-type=-1")));
    let step = loud? - quiet?;
    ensure!((step - 6.0).abs() < 0.5, "a target 6 dB higher changes the level by {step:.1} dB");
    Ok(Finding::Pass(format!("a target 6 dB higher raises the level by {step:.1} dB")))
}

pub fn aac_loudness(lab: &Lab, _: &str) -> Outcome {
    let tone = "audiotestsrc freq=400 volume=0.2 num-buffers=60 ! audio/x-raw,rate=48000 ! tvaacenc reference-level=80";
    lab.save(crate::trial::Trial::new(&format!("{tone} ! mp4mux ! filesink name=saved"))?, "levelled.mp4")?;
    level(
        lab,
        "levelled.mp4",
        "tvaacdec drc-attenuation-factor=64 drc-boost-factor=64 drc-heavy-compression=1 encoded-target-level=80",
    )?;
    all([follows_target(lab, "levelled.mp4"), Ok(Finding::Pass("the other four keys are taken".into()))])
}

const WITH_MPEG_D: &str = "xhe-48000-2.m4a";

pub fn usac_loudness(lab: &Lab, _: &str) -> Outcome {
    let [plain, night] = [-1, 1].map(|effect| level(lab, WITH_MPEG_D, &format!("tvaacdec drc-effect-type={effect}")));
    let change = night? - plain?;
    ensure!(change.abs() > 1.0, "the night effect changes nothing");
    all([follows_target(lab, WITH_MPEG_D), Ok(Finding::Pass(format!("the night effect changes it by {change:.1} dB")))])
}
