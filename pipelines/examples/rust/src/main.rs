//! A set-top box that plays its channels in turn, in the viewer's language: set-top-box LANGUAGE FILE|URI...

use std::process::ExitCode;

use tenfoot_player::{Error, Event, Player, TrackKind};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [language, channels @ ..] = &arguments[..] else {
        eprintln!("usage: set-top-box LANGUAGE FILE|URI...");
        return ExitCode::from(2);
    };
    match watch(language, channels) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {:?}", error.to_string());
            ExitCode::FAILURE
        }
    }
}

fn watch(language: &str, channels: &[String]) -> Result<(), Error> {
    let mut player = Player::new()?;
    for channel in channels {
        // The display keeps its mode from one channel to the next.
        player.open(channel)?;
        player.play()?;
        while let Some(event) = player.next_event(None) {
            match event {
                Event::TracksChanged => prefer(&mut player, language)?,
                Event::Decided(decision) => println!("{:?}: {:?}", decision.subject, decision.reason),
                Event::Warning(warning) => eprintln!("warning: {warning:?}"),
                Event::Failed(error) => return Err(error),
                Event::Ended => break,
                _ => {}
            }
        }
    }
    Ok(())
}

/// Sound in this language, or else subtitles in it.
fn prefer(player: &mut Player, language: &str) -> Result<(), Error> {
    let find =
        |kind| player.tracks().iter().find(|track| track.kind == kind && track.language.as_deref() == Some(language));
    let wanted = find(TrackKind::Audio).or(find(TrackKind::Subtitles)).filter(|track| !track.is_selected).cloned();
    wanted.map_or(Ok(()), |track| player.select(&track.id))
}
