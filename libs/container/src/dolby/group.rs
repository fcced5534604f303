//! One Dolby Vision stream: from the one or two tracks that it is stored in, to those that it is offered as.

use std::borrow::Cow;
use std::collections::VecDeque;

use tenfoot_bitstream::dolby::{BaseSignal, LEVELS, PROFILES, Record};
use tenfoot_bitstream::{Syntax, VideoCodec, layers};

use super::pairing::Pairing;
use super::survey::{level_of, may_be_base};
use super::{Exposure, Route};
use crate::{Codec, DolbyVision, Error, Event, Format, Input, Media, Nanos, Payload, Sample, Track};

pub(super) struct Group {
    /// Its places among the exposed tracks.
    combined: Option<usize>,
    base: Option<usize>,
    /// The last that a format has stated.
    dolby: DolbyVision,
    syntax: Syntax,
    /// Present if the enhancement layer has a track of its own.
    pairing: Option<Pairing>,
}

/// The tracks to expose, and the way there for each of `tracks`.
pub(super) fn plan(
    mut tracks: Vec<Track>,
    exposure: Exposure,
    events: &mut VecDeque<Event>,
) -> (Vec<Track>, Vec<Route>, Vec<Group>) {
    let bases: Vec<_> = (0..tracks.len()).map(|index| join_base(&mut tracks, index, events)).collect();
    let (mut exposed, mut routes, mut groups) = (Vec::new(), Vec::new(), Vec::new());
    let group_of = |index: usize| tracks[..index].iter().filter(|track| track.format.dolby_vision().is_some()).count();
    for (index, track) in tracks.iter().enumerate() {
        let mut expose = |format| {
            exposed.push(Track { format, ..track.clone() });
            exposed.len() - 1
        };
        routes.push(match (bases[index], track.format.dolby_vision()) {
            (Some(base), _) => Route::Enhancement(group_of(base)),
            (None, None) => Route::Plain(expose(track.format.clone())),
            (None, Some(dolby)) => {
                let enhancement = bases.iter().position(|&base| base == Some(index)).map(|other| &tracks[other].format);
                let pairing = enhancement.map(|format| Pairing::new(syntax_of(format)));
                let mut group = Group {
                    combined: None,
                    base: None,
                    dolby: dolby.clone(),
                    syntax: syntax_of(&track.format),
                    pairing,
                };
                let [combined, base] = group.formats(track.format.clone());
                let has_base = dolby.record.base_signal().is_some() && exposure != Exposure::Combined;
                group.combined = (!has_base || exposure == Exposure::Both).then(|| expose(combined));
                group.base = has_base.then(|| expose(base));
                groups.push(group);
                Route::Base(group_of(index))
            }
        });
    }
    (exposed, routes, groups)
}

/// If the track at `index` is an enhancement layer, moves its record to its base layer and says which that is.
fn join_base(tracks: &mut [Track], index: usize, events: &mut VecDeque<Event>) -> Option<usize> {
    tracks[index].format.dolby_vision().filter(|dolby| !dolby.record.has_base)?;
    let DolbyVision { record, base_track, .. } = tracks[index].format.take_dolby_vision()?;
    let is_base = |(other, track): (usize, &Track)| {
        other != index && may_be_base(track) && base_track.is_none_or(|id| id == track.id)
    };
    let Some(base) = tracks.iter().enumerate().position(is_base) else {
        let cause = format!("track {} is a Dolby Vision enhancement layer with no base layer", tracks[index].id);
        events.push_back(Event::Warning(Error::malformed(0, cause).so("it is given as ordinary video")));
        return None;
    };
    let enhancement_config = tracks[index].format.config.clone();
    if let Media::Video(video) = &mut tracks[base].format.media {
        video.dolby_vision =
            Some(DolbyVision { enhancement_config, ..DolbyVision::new(Record { has_base: true, ..record }) });
    }
    Some(base)
}

fn syntax_of(format: &Format) -> Syntax {
    Syntax::new(if let Codec::Video(codec) = format.codec { codec } else { VideoCodec::H265 }, &format.config)
}

impl Group {
    /// The formats of the combined track and of the base layer.
    fn formats(&mut self, mut base: Format) -> [Format; 2] {
        self.syntax = syntax_of(&base);
        let fits = |dolby: &DolbyVision| dolby.record.codec() == Some(self.syntax.codec);
        if let Some(stated) = base.take_dolby_vision().filter(fits) {
            self.dolby = stated;
        }
        if !fits(&self.dolby) {
            // Ordinary video of another codec, as in an advert. The profile is what tells the decoder the codec.
            let profile = PROFILES.iter().rfind(|(_, codec)| *codec == self.syntax.codec).map_or(0, |entry| entry.0);
            let record = Record { profile, has_enhancement: false, compatibility_id: 2, ..self.dolby.record };
            self.dolby = DolbyVision::new(record);
        }
        if let Media::Video(video) = &mut base.media {
            let record = &mut self.dolby.record;
            let implied = record.base_signal().map(BaseSignal::description).unwrap_or_default();
            video.color.description = video.color.description.or(implied);
            if !(1..=LEVELS.len()).contains(&record.level.into()) {
                record.level = level_of(video, video.sequence.as_ref());
            }
        }
        let mut combined = base.clone();
        if !self.dolby.enhancement_config.is_empty() {
            combined.config = layers::merge_configs(&base.config, &self.dolby.enhancement_config);
        }
        if let Media::Video(video) = &mut combined.media {
            video.dolby_vision = Some(DolbyVision::new(self.dolby.record));
        }
        base.config = layers::split_config(self.syntax.codec, &base.config).0;
        [combined, base]
    }

    pub fn take_base(&mut self, event: Event, input: &Input<'_>, patience: Nanos, out: &mut VecDeque<Event>) {
        match self.pairing.as_mut().filter(|_| self.combined.is_some()) {
            Some(pairing) => {
                pairing.push_base(event, input);
                self.give_pairs(Some(patience), out);
            }
            None => self.give(event, None, input, out),
        }
    }

    pub fn take_enhancement(&mut self, event: Event, input: &Input<'_>, patience: Nanos, out: &mut VecDeque<Event>) {
        let Some(pairing) = self.pairing.as_mut().filter(|_| self.combined.is_some()) else { return };
        if let Event::Format { format, .. } = &event {
            pairing.syntax = syntax_of(format);
        }
        pairing.push_enhancement(event, input);
        self.give_pairs(Some(patience), out);
    }

    /// Gives out the frames that still wait for their enhancement layer.
    pub fn release(&mut self, out: &mut VecDeque<Event>) {
        self.give_pairs(None, out);
    }

    pub fn drop_samples(&mut self, out: &mut VecDeque<Event>) {
        self.pairing.iter_mut().for_each(Pairing::drop_samples);
        self.release(out);
    }

    fn give_pairs(&mut self, patience: Option<Nanos>, out: &mut VecDeque<Event>) {
        while let Some((event, enhancement)) = self.pairing.as_mut().and_then(|pairing| pairing.pop(patience)) {
            self.give(event, enhancement, &Input::EMPTY, out);
        }
    }

    fn give(
        &mut self,
        event: Event,
        enhancement: Option<(Syntax, Vec<u8>)>,
        input: &Input<'_>,
        out: &mut VecDeque<Event>,
    ) {
        let events = match event {
            Event::Format { format, track } => {
                self.formats(*format).map(|format| Event::Format { track, format: Box::new(format) })
            }
            Event::Sample(mut sample) => {
                let whole = std::mem::replace(&mut sample.payload, Payload::Owned(Vec::new()));
                let frame = whole.bytes(input);
                // Its subsamples would no longer fit an encrypted frame that was changed. Decoders skip what they do not know.
                let is_clear = sample.encryption.is_none();
                let enhancement = enhancement.filter(|_| is_clear);
                let strip = |_| if is_clear { layers::base_layer(self.syntax, frame) } else { Cow::Borrowed(frame) };
                let base = match (self.base.map(strip), &whole) {
                    (Some(Cow::Borrowed(start)), &Payload::Range { offset, .. }) => {
                        Payload::Range { offset, len: start.len() }
                    }
                    (base, _) => Payload::Owned(base.unwrap_or_default().into_owned()),
                };
                let merged = enhancement.map(|(syntax, layer)| layers::merge((self.syntax, frame), (syntax, &layer)));
                [merged.map_or(whole, Payload::Owned), base]
                    .map(|payload| Event::Sample(Sample { payload, ..sample.clone() }))
            }
            other => [other.clone(), other],
        };
        for (mut event, exposed) in events.into_iter().zip([self.combined, self.base]) {
            if let Some((track, exposed)) = event.track_mut().zip(exposed) {
                *track = exposed;
                out.push_back(event);
            }
        }
    }
}
