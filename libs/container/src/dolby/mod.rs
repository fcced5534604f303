//! Dolby Vision in any container: finding it, pairing its layers, and offering it as one or two tracks.

mod group;
mod pairing;
mod survey;

use std::collections::VecDeque;

use group::Group;
use survey::Survey;

use crate::{Break, Container, Error, Event, Hint, Input, Nanos, Snap, Stop};

/// Which tracks a Dolby Vision stream becomes. One whose base layer is of no use alone is always the combined one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Exposure {
    /// The combined track, and after it the base layer with the same id.
    #[default]
    Both,
    Combined,
    BaseLayer,
}

/// Where the events of one of the container's own tracks go.
enum Route {
    Plain(usize),
    /// To a group, as its base layer or as its enhancement layer.
    Base(usize),
    Enhancement(usize),
}

/// A container whose Dolby Vision tracks are those that Android's extractors give.
///
/// Its tracks wait for the first frame of any video whose configuration has no sequence header, or that may have RPUs and no record.
#[derive(Default)]
pub struct Layers<C> {
    container: C,
    exposure: Exposure,
    survey: Option<Survey>,
    routes: Vec<Route>,
    groups: Vec<Group>,
    pending: VecDeque<Event>,
    /// Given out after `pending`.
    failure: Option<Error>,
}

impl<C: Container> Layers<C> {
    pub fn new(container: C, exposure: Exposure) -> Self {
        let (routes, groups, pending) = Default::default();
        Self { container, exposure, survey: None, routes, groups, pending, failure: None }
    }

    fn take_in(&mut self, event: Event, input: &Input<'_>) {
        match (event, &mut self.survey) {
            (Event::Tracks(tracks), _) => {
                self.release(input);
                self.survey = Some(Survey::new(tracks));
            }
            (Event::End, _) => {
                self.release(input);
                self.pending.push_back(Event::End);
            }
            (clock @ Event::Clock(_), _) => self.pending.push_back(clock),
            (event, Some(survey)) => survey.hold(event, input),
            (event, None) => self.route(event, input),
        }
        if self.survey.as_ref().is_some_and(Survey::is_over) {
            self.announce(input);
        }
    }

    /// Stops waiting for anything.
    fn release(&mut self, input: &Input<'_>) {
        self.announce(input);
        self.groups.iter_mut().for_each(|group| group.release(&mut self.pending));
    }

    fn announce(&mut self, input: &Input<'_>) {
        if let Some(survey) = self.survey.take() {
            let (tracks, held) = survey.finish(&mut self.pending);
            let (exposed, routes, groups) = group::plan(tracks, self.exposure, &mut self.pending);
            (self.routes, self.groups) = (routes, groups);
            self.pending.push_back(Event::Tracks(exposed));
            held.into_iter().for_each(|event| self.route(event, input));
        }
    }

    fn route(&mut self, mut event: Event, input: &Input<'_>) {
        let Some(track) = event.track_mut() else { return self.pending.push_back(event) };
        let patience = self.container.max_skew();
        match self.routes[*track] {
            Route::Plain(exposed) => {
                *track = exposed;
                if let Event::Format { format, .. } = &mut event {
                    format.take_dolby_vision();
                }
                self.pending.push_back(event);
            }
            Route::Base(group) => self.groups[group].take_base(event, input, patience, &mut self.pending),
            Route::Enhancement(group) => self.groups[group].take_enhancement(event, input, patience, &mut self.pending),
        }
    }

    fn drop_samples(&mut self) {
        self.pending.retain(Event::outlasts_a_jump);
        self.survey.iter_mut().for_each(Survey::drop_samples);
        self.groups.iter_mut().for_each(|group| group.drop_samples(&mut self.pending));
        self.failure = None;
    }
}

impl<C: Container> Container for Layers<C> {
    fn next(&mut self, input: &Input<'_>) -> Result<Event, Stop> {
        loop {
            if let Some(event) = self.pending.pop_front() {
                return Ok(event);
            }
            if let Some(error) = self.failure.take() {
                return Err(error.into());
            }
            match self.container.next(input) {
                sample @ Ok(Event::Sample(_)) if self.survey.is_none() && self.groups.is_empty() => return sample,
                Ok(event) => self.take_in(event, input),
                Err(Stop::Failed(error)) => {
                    self.release(input);
                    self.failure = Some(error);
                }
                need => return need,
            }
        }
    }

    fn seek(&mut self, target: Nanos, snap: Snap) {
        self.drop_samples();
        self.container.seek(target, snap);
    }

    fn restart(&mut self, offset: u64, cause: Break) {
        if cause == Break::Flush {
            self.drop_samples();
        }
        self.container.restart(offset, cause);
    }

    fn hint(&mut self, hint: Hint) {
        self.container.hint(hint);
    }

    fn programs(&self) -> Option<(u16, Vec<u16>)> {
        self.container.programs()
    }

    fn duration(&self) -> Option<Nanos> {
        self.container.duration()
    }

    fn max_skew(&self) -> Nanos {
        self.container.max_skew()
    }
}
