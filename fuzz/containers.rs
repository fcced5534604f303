//! Drives a container as its tests do, with their checks of what it asks for and gives.

#[allow(dead_code)]
#[path = "../libs/container/tests/containers/driver.rs"]
mod driver;

use driver::Feeding;
use tenfoot_container::dolby::Layers;
use tenfoot_container::{Container, MILLISECOND};

pub fn exercise<C: Container + Default + 'static>(bytes: &[u8]) {
    let target = i64::from(bytes.last().copied().unwrap_or(0)) * 10 * MILLISECOND;
    for feeding in [Feeding::Whole, Feeding::Pieces(1), Feeding::Stream(1)] {
        driver::exercise::<Layers<C>>(bytes, feeding, target);
    }
}
