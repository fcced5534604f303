//! One test, since it counts what the whole process holds. `TENFOOT_ROUNDS` sets how long it is.

#[path = "player/support.rs"]
mod support;

use gst::prelude::*;
use support::*;
use tenfoot_testkit::Usage;

#[test]
fn playing_seeking_switching_and_stopping_neither_hangs_nor_leaks() {
    let rounds = std::env::var("TENFOOT_ROUNDS").map_or(100, |count| count.parse().unwrap());
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(10));
    let film = folder.film();
    let mut run = in_real_time(player(&film, I420));
    let mut play = |rounds: u32| {
        for round in 0..rounds {
            if round % 10 == 0 {
                run = in_real_time(player(&film, I420));
            }
            run.pipeline.set_property("pip-uri", (random.u8(..8) == 0).then(|| uri(&film)));
            run.pipeline.set_state(gst::State::Playing).unwrap();
            assert_eq!(run.wait_for(gst::MessageType::AsyncDone), Ok(()));
            for _ in 0..2 {
                assert!(run.pipeline.send_event(request(
                    &run,
                    random.choice([Some(0), Some(1), None]).unwrap(),
                    random.choice([Some(0), Some(1), None]).unwrap()
                )));
                std::thread::sleep(std::time::Duration::from_millis(random.u64(..20)));
                run.seek(1.0, gst::SeekFlags::ACCURATE, random.u64(..3000), None);
            }
            // It stops in the midst of a seek, too.
            if random.bool() {
                run.pipeline.seek_simple(gst::SeekFlags::FLUSH, gst::ClockTime::SECOND).unwrap();
            }
            run.pipeline.set_state(random.choice([gst::State::Null, gst::State::Ready]).unwrap()).unwrap();
            run.pipeline.bus().unwrap().iter().for_each(drop);
            drop((run.take("video"), run.take("audio"), std::mem::take(&mut run.messages)));
        }
        // What the last player keeps for its next stream depends on where it was stopped.
        run = in_real_time(player(&film, I420));
        Usage::settled()
    };
    let before = play(40);
    play(rounds).assert_no_growth_since(&before, 2 << 20);
}
