//! What each key does, and the menu of tracks and programs.

use std::time::{Duration, Instant};

use tenfoot_player::{Error, Player, Track, TrackKind};

use super::keys::Key;
use crate::terminal::Terminal;

const SEEK_STEP: Duration = Duration::from_secs(10);
const VOLUME_STEP: f64 = 0.05;
const NOTICE_TIME: Duration = Duration::from_secs(2);
const MENU_TIME: Duration = Duration::from_secs(8);
const MENU_ROWS: usize = 8;

#[derive(Clone, PartialEq)]
enum Action {
    Track(TrackKind, Option<String>),
    Program(u16),
}

struct Choice {
    label: String,
    is_current: bool,
    action: Action,
}

#[derive(Default)]
pub struct Controls {
    /// The row that is marked, while the menu is open.
    menu: Option<usize>,
    shown_until: Option<Instant>,
    /// Where the last seek goes, until it has got there.
    pub target: Option<Duration>,
}

fn label(track: &Track, number: usize) -> String {
    let words: Vec<_> = [&track.language, &track.title, &track.codec]
        .into_iter()
        .flatten()
        .map(|text| text.replace('\n', " "))
        .collect();
    if words.is_empty() { format!("track {number}") } else { words.join(", ").chars().take(60).collect() }
}

fn tracks(player: &Player, kind: TrackKind) -> Vec<Choice> {
    let name = if kind == TrackKind::Audio { "Audio" } else { "Subtitles" };
    let choice = |label, is_current, id| Choice {
        label: format!("{name}: {label}"),
        is_current,
        action: Action::Track(kind, id),
    };
    let of_kind = player.tracks().iter().filter(|track| track.kind == kind);
    let mut choices: Vec<_> = (1..)
        .zip(of_kind)
        .map(|(number, track)| choice(label(track, number), track.is_selected, Some(track.id.clone())))
        .collect();
    if kind == TrackKind::Subtitles && !choices.is_empty() {
        choices.push(choice("off".into(), choices.iter().all(|choice| !choice.is_current), None));
    }
    choices
}

fn programs(player: &Player) -> Vec<Choice> {
    let choice = |&number: &u16| Choice {
        label: format!("Program {number}"),
        is_current: player.program() == Some(number),
        action: Action::Program(number),
    };
    player.programs().iter().filter(|_| player.programs().len() > 1).map(choice).collect()
}

fn menu(player: &Player) -> Vec<Choice> {
    [tracks(player, TrackKind::Audio), tracks(player, TrackKind::Subtitles), programs(player)]
        .into_iter()
        .flatten()
        .collect()
}

fn choose(player: &mut Player, choice: Option<&Choice>) -> Result<String, Error> {
    let choice = choice.ok_or(Error::Refused("there is nothing to choose"))?;
    match &choice.action {
        _ if choice.is_current => {}
        Action::Track(_, Some(id)) => player.select(id)?,
        Action::Track(kind, None) => player.turn_off(*kind)?,
        Action::Program(number) => player.set_program(Some(*number)),
    }
    Ok(choice.label.clone())
}

fn cycle(player: &mut Player, choices: &[Choice], step: isize) -> Result<String, Error> {
    let current = choices.iter().position(|choice| choice.is_current).map_or(-1, |index| index as isize);
    choose(player, choices.get((current + step).rem_euclid(choices.len().max(1) as isize) as usize))
}

impl Controls {
    /// False if the key ends playback.
    pub fn press(&mut self, key: Key, player: &mut Player, terminal: &Terminal) -> bool {
        let outcome = match (key, self.menu.take()) {
            (Key::Quit, _) | (Key::Back, None) => return false,
            (Key::Back, Some(_)) => Ok(String::new()),
            (Key::Up | Key::Down, marked) if !menu(player).is_empty() => {
                return self.move_mark(key, marked, player, terminal);
            }
            (Key::Up | Key::Down, _) => choose(player, None),
            (Key::Ok, Some(marked)) => choose(player, menu(player).get(marked)),
            (Key::Ok | Key::PlayPause, _) if player.is_playing() => player.pause().map(|()| "Paused".into()),
            (Key::Pause, _) => player.pause().map(|()| "Paused".into()),
            (Key::Ok | Key::PlayPause | Key::Play, _) => player.play().map(|()| "Playing".into()),
            (Key::Left | Key::Right, _) => self.seek(player, key == Key::Right),
            (Key::Louder | Key::Softer, _) => {
                player.set_volume(
                    (player.volume() + if key == Key::Louder { VOLUME_STEP } else { -VOLUME_STEP }).min(1.0),
                );
                player.set_muted(false);
                Ok(format!("Volume {:.0}%", 100.0 * player.volume()))
            }
            (Key::Mute, _) => {
                player.set_muted(!player.is_muted());
                Ok(if player.is_muted() { "Muted" } else { "Sound on" }.into())
            }
            (Key::Audio, _) => cycle(player, &tracks(player, TrackKind::Audio), 1),
            (Key::Subtitles, _) => cycle(player, &tracks(player, TrackKind::Subtitles), 1),
            (Key::NextProgram, _) => cycle(player, &programs(player), 1),
            (Key::PreviousProgram, _) => cycle(player, &programs(player), -1),
        };
        let notice = outcome.unwrap_or_else(|error| error.to_string());
        if !notice.is_empty() {
            terminal.line("Key", &notice);
        }
        self.show(player, &notice, NOTICE_TIME);
        true
    }

    fn move_mark(&mut self, key: Key, marked: Option<usize>, player: &Player, terminal: &Terminal) -> bool {
        let choices = menu(player);
        let marked =
            marked.map_or(0, |marked| (marked + if key == Key::Down { 1 } else { choices.len() - 1 }) % choices.len());
        let row = |(index, choice): (usize, &Choice)| {
            format!(
                "{} {}{}",
                if index == marked { "▶" } else { "\u{2003}" },
                choice.label,
                if choice.is_current { " ✓" } else { "" }
            )
        };
        let rows: Vec<_> =
            choices.iter().enumerate().skip(marked / MENU_ROWS * MENU_ROWS).take(MENU_ROWS).map(row).collect();
        terminal.line("Menu", &rows[marked % MENU_ROWS]);
        self.show(player, &rows.join("\n"), MENU_TIME);
        self.menu = Some(marked);
        true
    }

    fn seek(&mut self, player: &Player, forwards: bool) -> Result<String, Error> {
        let now = self.target.or(player.position()).unwrap_or_default();
        let target = if forwards { now + SEEK_STEP } else { now.saturating_sub(SEEK_STEP) };
        let notice = format!(
            "{:.0}",
            gst::ClockTime::from_seconds(player.duration().map_or(target, |end| end.min(target)).as_secs())
        );
        // The frame that a paused seek lands on has it already.
        player.set_notice(Some(&notice));
        player.seek(target)?;
        self.target = Some(target);
        Ok(notice)
    }

    fn show(&mut self, player: &Player, text: &str, time: Duration) {
        player.set_notice(Some(text));
        self.shown_until = Some(Instant::now() + time);
    }

    /// Takes away what has been on the screen for long enough.
    pub fn tick(&mut self, player: &Player) {
        if self.shown_until.take_if(|until| *until < Instant::now()).is_some() {
            self.menu = None;
            player.set_notice(None);
        }
    }
}
